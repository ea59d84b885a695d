// What the sources of this extension offer one another.
#pragma once

#include "stage2_headdriven/model.hpp"

namespace latparse {

void bind_forest_decoder(nb::module_& module);
void bind_left_to_right(nb::module_& module);

}  // namespace latparse
