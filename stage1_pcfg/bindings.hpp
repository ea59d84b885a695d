// What the sources of this extension offer one another.
#pragma once

#include <nanobind/stl/vector.h>

#include "stage1_pcfg/grammar.hpp"

// Compiles a function twice and picks at load time, so one wheel suits old and new processors.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_ADDRESS__)
#define LATPARSE_VECTORIZED __attribute__((target_clones("fma", "default")))
#else
#define LATPARSE_VECTORIZED
#endif

namespace latparse {

// One half of the outside estimate for each state and symbol, less a shift for each state that
// keeps the rest small enough for single precision.
std::vector<float> boundary_estimates(const Grammar& grammar, const Array<double>& values,
                                      const Array<float>& table, std::vector<double>& shifts);

void bind_bitag(nb::module_& module);
void bind_chart(nb::module_& module);
void bind_prune(nb::module_& module);
void bind_latent(nb::module_& module);
void bind_latent_training(nb::module_& module);
void bind_forest(nb::module_& module);
void bind_kbest(nb::module_& module);

}  // namespace latparse
