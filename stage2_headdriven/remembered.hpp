// Model II's probabilities for one input, each looked up once: its local trees ask much the same.
#pragma once

#include "stage1_pcfg/hypergraph.hpp"
#include "stage2_headdriven/model.hpp"

namespace latparse {

class Remembered {
 public:
  Remembered(const Model& model, size_t expected) : model_(model), known_(expected) {}

  double head_child(int parent, Headed head) {
    return recall(0, {parent, 0, 0, head}, {}, [&] { return model_.head_child(parent, head); });
  }
  double frame(const Frontier& at) {
    return recall(1, at, {}, [&] { return model_.frame(at.parent, at.head, at.side, at.frame); });
  }
  double stop(const Frontier& at) {
    return recall(2, at, {}, [&] { return model_.stop(at); });
  }
  double modifier(const Frontier& at, Headed modifier) {
    return recall(3, at, modifier, [&] { return model_.modifier(at, modifier); });
  }

 private:
  template <class Compute>
  double recall(uint64_t kind, const Frontier& at, Headed modifier, Compute compute) {
    const uint64_t labels =
        pack(kind << 8 | at.parent, at.frame << 1 | at.side, at.history() << 8 | modifier.symbol);
    const uint64_t words = static_cast<uint64_t>(at.head.entry) << 32 | modifier.entry;
    const auto [chance, is_new] =
        known_.insert((scramble(labels) ^ words) & ~(uint64_t{1} << 63), 0);
    if (is_new) *chance = compute();
    return *chance;
  }

  const Model& model_;
  FlatMap<double> known_;
};

}  // namespace latparse
