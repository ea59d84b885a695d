// The packed forest of local trees. See forest.py.
#pragma once

#include "stage1_pcfg/hypergraph.hpp"

namespace latparse {

// A parent over children[first:last], or, with no children, a tag over the word of an arc.
struct LocalTree {
  int parent, first, last, arc, entry;
  int num_children() const { return last - first; }
};

}  // namespace latparse
