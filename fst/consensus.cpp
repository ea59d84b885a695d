// The expected alignment of a lattice's paths with one word string (Xu et al. 2011).
#include <algorithm>

#include "fst/graph.hpp"

namespace latparse {
namespace {

enum Move : char { kPair, kSkipArc, kSkipSlot };
constexpr double kNudge = 1e-5;  // a word would rather fill an empty slot than stand between slots
constexpr double kNegligible = 1e-9;

// One arc's row of the edit-distance table, from the row of its source.
void extend(const double* before, int word, const Array<int32_t>& slots, std::vector<double>& cost,
            std::vector<Move>& move) {
  const double unmatched = word ? 1 + kNudge : 0;
  cost[0] = before[0] + unmatched;
  move[0] = kSkipArc;
  for (int slot = 1; slot <= slots.size(); ++slot) {
    const double options[] = {before[slot - 1] + (word != slots[slot - 1]),
                              before[slot] + unmatched, cost[slot - 1] + (slots[slot - 1] != 0)};
    // An epsilon passes the row on unchanged, so that it uses up no slot that a word could fill.
    const auto best = word ? std::min_element(options, options + 3) - options : 1;
    cost[slot] = options[best];
    move[slot] = static_cast<Move>(best);
  }
}

// `shares` is each arc's part of the probability of reaching its target.
// Returns how much probability each arc brings to each slot, as (slot, arc, mass).
nb::tuple slot_masses(nb::handle lattice, nb::handle shares, nb::handle hypothesis) {
  const Graph graph(lattice);
  const auto share = graph.per_arc(shares);
  const Array<int32_t> slots(hypothesis);
  std::vector<int32_t> found_slot, found_arc;
  std::vector<double> found_mass;
  {
    nb::gil_scoped_release released;
    Interrupts interrupts;
    const size_t width = slots.size() + 1;
    std::vector<double> distance(graph.states * width), flow(graph.states * width), cost(width);
    std::vector<Move> move(width);
    for (size_t at = 1; at < width; ++at) distance[at] = distance[at - 1] + (slots[at - 1] != 0);
    for (int arc = 0; arc < graph.arcs; ++arc) {
      interrupts.poll();
      extend(&distance[graph.source[arc] * width], graph.word[arc], slots, cost, move);
      double* after = &distance[graph.target[arc] * width];
      for (size_t at = 0; at < width; ++at) after[at] += share[arc] * cost[at];
    }
    flow.back() = 1;
    for (int arc = graph.arcs - 1; arc >= 0; --arc) {
      interrupts.poll();
      extend(&distance[graph.source[arc] * width], graph.word[arc], slots, cost, move);
      double* before = &flow[graph.source[arc] * width];
      double carried = 0;
      for (int slot = slots.size(); slot >= 0; --slot) {
        const double mass = carried + share[arc] * flow[graph.target[arc] * width + slot];
        carried = move[slot] == kSkipSlot ? mass : 0;
        if (move[slot] == kSkipArc) before[slot] += mass;
        if (move[slot] != kPair) continue;
        before[slot - 1] += mass;
        if (mass < kNegligible) continue;
        found_slot.push_back(slot - 1);
        found_arc.push_back(arc);
        found_mass.push_back(mass);
      }
    }
  }
  return nb::make_tuple(to_numpy(std::move(found_slot)), to_numpy(std::move(found_arc)),
                        to_numpy(std::move(found_mass)));
}

}  // namespace

void bind_consensus(nb::module_& module) { module.def("slot_masses", &slot_masses); }

}  // namespace latparse
