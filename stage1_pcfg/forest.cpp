// Assembles local trees from a binary hypergraph. See forest.py.
#include "stage1_pcfg/forest.hpp"

#include "stage1_pcfg/bindings.hpp"

namespace latparse {
namespace {

class Assembler {
 public:
  Assembler(const Hypergraph& graph, int num_labels, size_t budget, const Array<int>& spared)
      : graph_(graph),
        best_(graph),
        spared_(best_trees_of(spared, graph, best_)),
        first_step_(run_starts(graph.steps, graph.nodes.size(), [](Step s) { return s.parent; })),
        num_labels_(num_labels),
        budget_(budget) {}

  // False if the budget is too small. At threshold 0 each node gets its best local tree alone.
  bool assemble(double threshold) {
    nodes.clear(), trees.clear(), children.clear(), scores.clear();
    id_.assign(graph_.nodes.size(), -1);
    floor_ = best_.floor(threshold);
    only_best_ = threshold == 0;
    for (int node = 0; node <= graph_.root(); ++node) {
      if (!is_finished(node)) continue;
      trees_before_ = trees.size();
      unfold(node, best_.outside[node], 0);
      if (is_over_budget()) return false;
      if (trees.size() == trees_before_) continue;
      id_[node] = static_cast<int>(nodes.size());
      nodes.push_back(graph_.nodes[node]);
    }
    return id_.back() >= 0;
  }

  std::vector<Node> nodes;
  std::vector<LocalTree> trees;
  std::vector<int> children;
  std::vector<double> scores;

 private:
  bool is_finished(int node) const { return graph_.nodes[node].symbol < num_labels_; }
  bool is_over_budget() const { return !only_best_ && trees.size() > budget_; }

  // A spared step is followed in its own best context, or as the best way on from here.
  bool is_spared(int at, double reach, double best_from_here) const {
    const double wanted = std::min(best_.through(graph_, at), best_from_here);
    return spared_[at] && !only_best_ && reach >= wanted - 1e-6 - 1e-12 * std::abs(wanted);
  }

  // Peels children off from the right. `around` is the best score of all but what `node` covers.
  void unfold(int node, double around, double score) {
    interrupts_.poll();
    for (int at = first_step_[node]; at < first_step_[node + 1] && !is_over_budget(); ++at) {
      const Step& step = graph_.steps[at];
      const double own = graph_.scores[at];
      const double reach = around + own + best_.children(step);
      if (reach < floor_ && !is_spared(at, reach, around + best_.inside[node])) continue;
      if (only_best_ && trees.size() > trees_before_) return;
      if (step.is_word()) {
        trees.push_back({static_cast<int>(nodes.size()), 0, 0, step.arc(), step.entry()});
        scores.push_back(own);
        continue;
      }
      if (step.is_binary()) peeled_.push_back(step.right);
      if (is_finished(step.left)) {
        emit(step.left, score + own);
      } else {
        unfold(step.left, around + own + (step.is_binary() ? best_.inside[step.right] : 0),
               score + own);
      }
      if (step.is_binary()) peeled_.pop_back();
    }
  }

  void emit(int leftmost, double score) {
    const auto is_lost = [&](int child) { return id_[child] < 0; };  // to rounding at the floor
    if (is_lost(leftmost) || std::any_of(peeled_.begin(), peeled_.end(), is_lost)) return;
    const int first = static_cast<int>(children.size());
    children.push_back(id_[leftmost]);
    for (auto child = peeled_.rbegin(); child != peeled_.rend(); ++child)
      children.push_back(id_[*child]);
    trees.push_back(
        {static_cast<int>(nodes.size()), first, static_cast<int>(children.size()), -1, -1});
    scores.push_back(score);
  }

  const Hypergraph& graph_;
  const Viterbi best_;
  const std::vector<char> spared_;
  const std::vector<int> first_step_;
  const int num_labels_;
  const size_t budget_;
  double floor_ = 0;
  bool only_best_ = false;
  size_t trees_before_ = 0;
  std::vector<int> id_, peeled_;
  Interrupts interrupts_;
};

}  // namespace

void bind_forest(nb::module_& module) {
  module.def("assemble", [](nb::handle pruned, int num_labels, double threshold, size_t budget,
                            nb::handle spared) {
    const Hypergraph graph = Hypergraph::from(pruned);
    Assembler forest(graph, num_labels, budget, Array<int>(spared));
    without_gil([&] {
      while (!forest.assemble(threshold) && threshold > 0) {
        threshold = threshold < 0.1 ? 0 : 0.75 * std::min(threshold, 40.0);
      }
    });
    if (forest.nodes.empty()) throw nb::value_error("the lattice's scores are too large to add up");
    return nb::make_tuple(
        rows_to_numpy(std::move(forest.nodes)), rows_to_numpy(std::move(forest.trees)),
        to_numpy(std::move(forest.children)), to_numpy(std::move(forest.scores)), threshold);
  });
}

}  // namespace latparse
