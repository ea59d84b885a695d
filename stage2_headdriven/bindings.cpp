#include "stage2_headdriven/bindings.hpp"

NB_MODULE(_native, module) {
  nanobind::set_leak_warnings(false);  // at exit, models in frozen cycles are rightly left alone
  nb::class_<latparse::Model>(module, "Model").def(nb::init<nb::handle>());
  latparse::bind_forest_decoder(module);
  latparse::bind_left_to_right(module);
}
