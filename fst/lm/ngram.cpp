// Splits a lattice's states by the words that lead to them, under a beam.
#include <algorithm>

#include "fst/graph.hpp"

namespace latparse {
namespace {

// Word sequences as a trie; 0 is the empty one.
class Sequences {
 public:
  int append(int sequence, int last) {
    const int fresh = static_cast<int>(word.size());
    const auto [child, added] = children_.insert(pack(sequence, last), fresh);
    if (!added) return *child;
    parent.push_back(sequence);
    word.push_back(last);
    length_.push_back(length_[sequence] + 1);
    return fresh;
  }

  int suffix(int sequence, int most) {
    return length_[sequence] <= most ? sequence : without_first(sequence);
  }

  std::vector<int32_t> parent{0}, word{0};

 private:
  int without_first(int sequence) {
    return length_[sequence] == 1 ? 0 : append(without_first(parent[sequence]), word[sequence]);
  }

  FlatMap<int> children_;
  std::vector<int> length_{0};
};

// Returns None past `max_arcs`. The start is state 0; states that copy the end all become state 1.
nb::object split_by_history(nb::handle lattice, nb::handle regrets, double beam, int order,
                            int opening, size_t max_arcs) {
  const Graph graph(lattice);
  const auto regret = graph.per_arc(regrets);
  check(order >= 1 && order <= 100 && opening > 0, "the order or the opening word is impossible");
  Sequences sequences;
  std::vector<int32_t> source, target, copied, ngram, origin{0, graph.end()};
  {
    nb::gil_scoped_release released;
    Interrupts interrupts;
    std::vector<int> history{sequences.suffix(sequences.append(0, opening), order - 1), 0};
    std::vector<double> cost{0, 0};
    std::vector<int> newest(graph.states, -1), older{-1, -1};  // each state's copies, as a list
    newest[0] = 0;
    FlatMap<int> copies;
    for (int state = 0; state < graph.end() && source.size() <= max_arcs; ++state) {
      for (int copy = newest[state]; copy >= 0 && source.size() <= max_arcs; copy = older[copy]) {
        interrupts.poll();
        for (int arc = graph.first[state]; arc < graph.first[state + 1]; ++arc) {
          const double reached = cost[copy] + regret[arc];
          if (reached > beam) continue;
          const int word = graph.word[arc], to = graph.target[arc];
          const int said = word ? sequences.append(history[copy], word) : 0;
          int next = 1;
          if (to != graph.end()) {
            const int after = word ? sequences.suffix(said, order - 1) : history[copy];
            const auto [found, added] =
                copies.insert(pack(to, after), static_cast<int>(cost.size()));
            next = *found;
            if (added) {
              origin.push_back(to);
              history.push_back(after);
              cost.push_back(reached);
              older.push_back(std::exchange(newest[to], next));
            }
          }
          cost[next] = std::min(cost[next], reached);
          source.push_back(copy);
          target.push_back(next);
          copied.push_back(arc);
          ngram.push_back(said);
        }
      }
    }
  }
  if (source.size() > max_arcs) return nb::none();
  return nb::make_tuple(to_numpy(std::move(source)), to_numpy(std::move(target)),
                        to_numpy(std::move(copied)), to_numpy(std::move(ngram)),
                        to_numpy(std::move(origin)), to_numpy(std::move(sequences.parent)),
                        to_numpy(std::move(sequences.word)));
}

}  // namespace

void bind_ngram(nb::module_& module) { module.def("split_by_history", &split_by_history); }

}  // namespace latparse
