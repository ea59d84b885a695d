// Inside-outside with latent states over a hypergraph. See latent.py.
#pragma once

#include <cmath>

#include "stage1_pcfg/hypergraph.hpp"
#include "stage1_pcfg/latent/kernels.hpp"

namespace latparse {

class LatentGrammar {
 public:
  explicit LatentGrammar(nb::handle grammar);

  const LatentRule* rule(int parent, int left, int right) const {
    return rules_.find(pack(parent, left, right + 1));
  }
  int width(int symbol) const { return (num_states[symbol] + kLanes - 1) / kLanes * kLanes; }

  const Array<int> num_states, entry_offset;
  const Array<float> weights, affinities;
  const Array<double> entry_log_prob;

 private:
  const Array<uint8_t> row_left_, row_right_;
  FlatMap<LatentRule> rules_;
};

// A node's inside is its vector, whose largest value is near 1, times 2^exponent. Its outside is
// scaled so that the two vectors' product is the posterior, and so needs no exponent.
class LatentPass {
 public:
  struct Inside {
    int offset, exponent;
    bool exists() const { return offset >= 0; }
  };

  LatentPass(const LatentGrammar& grammar, const double* arc_scores)
      : grammar_(grammar), arc_scores_(arc_scores) {}

  // Starts on a hypergraph. A word whose arc scores kImpossible is left out.
  void reset(const Node* nodes, int num_nodes, const Step* steps, int num_steps);
  void compute_inside(int node);
  void run_inside();
  // Each step's posterior. With `counts`, laid out as the weights, adds to those too.
  std::vector<double> run_outside(float* counts = nullptr);

  double log_total() const;
  const float* inside_of(int node) const { return &inside_[insides[node].offset]; }
  const float* outside_of(int node) const { return &outside_[insides[node].offset]; }

  static constexpr Inside kNone{-1, 0};
  std::vector<Inside> insides;

 private:
  double log2_scale(const Step& step) const;
  const LatentRule* rule_of(const Step& step) const;
  const float* right_inside(const Step& step) const;

  const LatentGrammar& grammar_;
  const double* arc_scores_;
  const Node* nodes_ = nullptr;
  const Step* steps_ = nullptr;
  std::vector<int> first_step_;
  std::vector<float> inside_, outside_, outside_lanes_;
  Interrupts interrupts_;
};

}  // namespace latparse
