#include "fst/graph.hpp"

NB_MODULE(_native, module) {
  latparse::bind_assemble(module);
  latparse::bind_paths(module);
  latparse::bind_slf(module);
}
