// Sweeps and searches over an acyclic graph. Paths come back as (arcs end to end, offsets).
#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>

#include "fst/graph.hpp"

namespace latparse {
namespace {

double combine(double a, double b, bool sum) {
  if (a < b) std::swap(a, b);
  return sum && b > kImpossible ? a + std::log1p(std::exp(b - a)) : a;
}

nb::object sweep(nb::handle lattice, nb::handle scores, bool forward, bool sum) {
  const Graph graph(lattice);
  const auto score = graph.per_arc(scores);
  std::vector<double> value(graph.states, kImpossible);
  {
    nb::gil_scoped_release released;
    value[forward ? 0 : graph.end()] = 0;
    const auto &from = forward ? graph.source : graph.target,
               &to = forward ? graph.target : graph.source;
    for (int step = 0; step < graph.arcs; ++step) {
      const int arc = forward ? step : graph.arcs - 1 - step;
      value[to[arc]] = combine(value[to[arc]], score[arc] + value[from[arc]], sum);
    }
  }
  return to_numpy(std::move(value));
}

nb::object increasing(nb::handle lattice, nb::handle values, double step) {
  const Graph graph(lattice);
  const Array<double> given(values);
  check(given.size() == graph.states, "one value a state is needed");
  std::vector<double> value(given.begin(), given.end());
  for (int arc = 0; arc < graph.arcs; ++arc) {
    value[graph.target[arc]] = std::max(value[graph.target[arc]], value[graph.source[arc]] + step);
  }
  return to_numpy(std::move(value));
}

// A path's last arc and the item before it.
struct Item {
  int state, arc, previous;
  double score;
};

struct Paths {
  void add(const std::vector<Item>& items, int last) {
    for (; last >= 0 && items[last].arc >= 0; last = items[last].previous) {
      arcs.push_back(items[last].arc);
    }
    std::reverse(arcs.begin() + offsets.back(), arcs.end());
    offsets.push_back(static_cast<int64_t>(arcs.size()));
  }
  nb::tuple release() {
    return nb::make_tuple(to_numpy(std::move(arcs)), to_numpy(std::move(offsets)));
  }
  std::vector<int32_t> arcs;
  std::vector<int64_t> offsets{0};
};

// A* over (word prefix, state). `regret` is what taking an arc loses against the best way on.
nb::tuple distinct_best(nb::handle lattice, nb::handle regrets, size_t wanted) {
  const Graph graph(lattice);
  const auto regret = graph.per_arc(regrets);
  for (double value : regret) check(value >= 0, "a lattice's scores must be finite");
  Paths paths;
  {
    nb::gil_scoped_release released;
    Interrupts interrupts;
    std::vector<Item> items{{0, -1, -1, 0}};
    std::vector<int> prefix_before{0};
    FlatMap<int> prefixes, done;
    // Among equals the newest item goes first: ties are searched depth first.
    std::priority_queue<std::pair<double, int>> agenda;
    for (agenda.push({0, 0}); !agenda.empty() && paths.offsets.size() <= wanted;) {
      interrupts.poll();
      const int index = agenda.top().second;
      agenda.pop();
      const Item item = items[index];
      int prefix = prefix_before[index];
      if (item.arc >= 0 && graph.word[item.arc]) {
        const int fresh = static_cast<int>(prefixes.size()) + 1;
        prefix = *prefixes.insert(pack(prefix, graph.word[item.arc]), fresh).first;
      }
      if (!done.insert(pack(prefix, item.state), 0).second) continue;
      if (item.state == graph.end()) paths.add(items, index);
      for (int arc = graph.first[item.state + 1] - 1; arc >= graph.first[item.state]; --arc) {
        agenda.push({item.score - regret[arc], static_cast<int>(items.size())});
        items.push_back({graph.target[arc], arc, index, item.score - regret[arc]});
        prefix_before.push_back(prefix);
      }
    }
  }
  return paths.release();
}

// Viterbi over the product of the lattice and a trie of word strings.
class Aligner {
 public:
  Aligner(const Graph& graph, const Array<double>& score)
      : graph_(graph), score_(score), item_at_(graph.states, -1) {
    offer({0, -1, -1, 0});
    close();
  }

  // The prefix one word longer; the empty prefix is 0.
  int extend(int prefix, int word) {
    const int fresh = static_cast<int>(bounds_.size()) - 1;
    const auto [child, added] = children_.insert(pack(prefix, word), fresh);
    if (!added) return *child;
    for (int index = bounds_[prefix]; index < bounds_[prefix + 1]; ++index) follow(index, word);
    close();
    return fresh;
  }

  int finished_item(int prefix) const {
    for (int index = bounds_[prefix]; index < bounds_[prefix + 1]; ++index) {
      if (items[index].state == graph_.end()) return index;
    }
    throw std::invalid_argument("the lattice has no path with these words");
  }

  std::vector<Item> items;

 private:
  void offer(const Item& item) {
    int& index = item_at_[item.state];
    if (index < bounds_.back()) {
      index = static_cast<int>(items.size());
      items.push_back(item);
      open_.push(item.state);
    } else if (item.score > items[index].score) {
      items[index] = item;
    }
  }

  void follow(int index, int word) {
    interrupts_.poll();
    const Item item = items[index];
    for (int arc = graph_.first[item.state]; arc < graph_.first[item.state + 1]; ++arc) {
      if (graph_.word[arc] == word)
        offer({graph_.target[arc], arc, index, item.score + score_[arc]});
    }
  }

  void close() {
    while (!open_.empty()) {
      const int state = open_.top();
      open_.pop();
      follow(item_at_[state], 0);
    }
    bounds_.push_back(static_cast<int>(items.size()));
  }

  const Graph& graph_;
  const Array<double>& score_;
  std::vector<int> item_at_, bounds_{0};
  FlatMap<int> children_;
  std::priority_queue<int, std::vector<int>, std::greater<>> open_;
  Interrupts interrupts_;
};

// `words` holds the strings end to end, each closed by a 0.
nb::tuple align(nb::handle lattice, nb::handle scores, nb::handle strings) {
  const Graph graph(lattice);
  const auto score = graph.per_arc(scores);
  const Array<int32_t> words(strings);
  Paths paths;
  {
    nb::gil_scoped_release released;
    Aligner aligner(graph, score);
    int prefix = 0;
    for (int word : words) {
      if (word == 0) paths.add(aligner.items, aligner.finished_item(prefix));
      prefix = word ? aligner.extend(prefix, word) : 0;
    }
  }
  return paths.release();
}

// How many arcs removing epsilons would visit, over the kept arcs; counting stops past `most`.
int64_t epsilon_work(nb::handle lattice, nb::handle slacks, double beam, int64_t most) {
  const Graph graph(lattice);
  const auto slack = graph.per_arc(slacks);
  nb::gil_scoped_release released;
  std::vector<char> survives(graph.states);
  survives[0] = true;
  for (int arc = 0; arc < graph.arcs; ++arc) {
    if (graph.word[arc] && slack[arc] <= beam) survives[graph.target[arc]] = true;
  }
  std::vector<int> seen_from(graph.states, -1), stack;
  int64_t work = 0;
  for (int origin = 0; origin < graph.states && work <= most; ++origin) {
    if (survives[origin]) stack.push_back(origin);
    while (!stack.empty()) {
      const int state = stack.back();
      stack.pop_back();
      for (int arc = graph.first[state]; arc < graph.first[state + 1]; ++arc) {
        if (slack[arc] > beam) continue;
        ++work;
        const int target = graph.target[arc];
        if (!graph.word[arc] && std::exchange(seen_from[target], origin) != origin) {
          stack.push_back(target);
        }
      }
    }
  }
  return work;
}

}  // namespace

void bind_paths(nb::module_& module) {
  module.def("sweep", &sweep);
  module.def("increasing", &increasing);
  module.def("distinct_best", &distinct_best);
  module.def("align", &align);
  module.def("epsilon_work", &epsilon_work);
}

}  // namespace latparse
