// The best-first agenda. See chart.py for the items, the rules and the figure of merit.
#include <cmath>
#include <queue>

#include "stage1_pcfg/bindings.hpp"
#include "stage1_pcfg/guide/network.hpp"

namespace latparse {
namespace {

constexpr double kFragmentPenalty = -12;
constexpr int kWaiting = -1;  // in place of an edge's pop
constexpr int kRefused = -1;  // in place of an edge

struct Search {
  double overparse, length_bonus, merit_beam;
  bool use_outside;
  size_t max_pops, max_steps;
  const Guide* guide = nullptr;
  Array<float> sides = {};
  double guide_weight = 0, guide_threshold = 0;
};

class Agenda {
 public:
  Agenda(const Grammar& grammar, const Input& input, const Array<double>& forward,
         const Array<double>& backward, const Search& search)
      : grammar_(grammar),
        input_(input),
        search_(search),
        index_(128 * std::min(input.num_states, 256)),
        ending_at_(input.num_states),
        starting_at_(input.num_states) {
    before_ = boundary_estimates(grammar, forward, grammar.starts_after, before_shift_);
    after_ = boundary_estimates(grammar, backward, grammar.ends_before, after_shift_);
    best_path_ = before_shift_[0] + after_shift_[0];
    if (!search.use_outside) {
      for (auto* table : {&before_, &after_}) std::fill(table->begin(), table->end(), 0.f);
      for (auto* shift : {&before_shift_, &after_shift_})
        std::fill(shift->begin(), shift->end(), 0);
    }
  }

  void run() {
    scan();
    double limit = static_cast<double>(search_.max_pops);
    Interrupts interrupts;
    while (!queue_.empty() && static_cast<double>(nodes.size()) < limit) {
      if (steps.size() >= search_.max_steps) break;
      interrupts.poll();
      const Waiting next = queue_.top();
      queue_.pop();
      if (edges_[next.edge].pop != kWaiting) continue;  // a better copy came first
      if (edges_[next.edge].node.symbol == grammar_.root()) {
        first_parse = static_cast<int>(nodes.size()) + 1;
        limit = std::min(limit, std::ceil(search_.overparse * first_parse));
        if (search_.use_outside) floor_ = lowest_merit_ - search_.merit_beam;
      }
      lowest_merit_ = std::min<double>(lowest_merit_, next.merit);
      combine(pop(next.edge, next.merit));
    }
    budget_spent = nodes.size() >= search_.max_pops || steps.size() >= search_.max_steps;
    emptied = !budget_spent && static_cast<double>(nodes.size()) < limit;
    keep_popped(first_parse == 0);
    if (first_parse == 0) glue_fragments();
  }

  std::vector<Node> nodes;  // in the order of their pops
  std::vector<double> merits;
  std::vector<Step> steps;
  std::vector<double> scores;
  int first_parse = 0;
  bool budget_spent = false, emptied = false;

 private:
  struct Edge {
    Node node;
    int pop, words;
    float guidance;  // the guide's part of the merit
    double inside;
  };
  struct Popped {
    int symbol, far_state, id, words;
    double inside;
  };
  struct Waiting {
    float merit;
    int edge;
    bool operator<(const Waiting& other) const { return merit < other.merit; }
  };

  // [T, i, j] from an arc i -w-> j and T -> w
  void scan() {
    for (int arc = 0; arc < input_.num_arcs(); ++arc) {
      const int word = input_.word[arc];
      for (int entry = grammar_.first_entry[word]; entry < grammar_.first_entry[word + 1];
           ++entry) {
        const Grammar::Rule rule{grammar_.entry_symbol[entry],
                                 grammar_.entry_log_prob[entry] + input_.score[arc]};
        propose({&rule, &rule + 1}, input_.source[arc], input_.target[arc], 0, 1, ~arc, entry);
      }
    }
  }

  int pop(int id, double merit) {
    edges_[id].pop = static_cast<int>(nodes.size());
    nodes.push_back(edges_[id].node);
    merits.push_back(merit);
    return id;
  }

  void combine(int id) {
    const Edge edge = edges_[id];
    const auto [symbol, start, end] = edge.node;
    // [A, i, j] from [B, i, j] and A -> B
    propose(grammar_.parents(symbol, -1), start, end, edge.inside, edge.words, edge.pop, -1);
    // [A, i, k] from [B, i, j], [C, j, k] and A -> B C
    if (grammar_.is_left_child[symbol]) {
      for (const Popped& right : starting_at_[end]) {
        propose(grammar_.parents(symbol, right.symbol), start, right.far_state,
                edge.inside + right.inside, edge.words + right.words, edge.pop, right.id);
      }
      ending_at_[end].push_back({symbol, start, edge.pop, edge.words, edge.inside});
    }
    if (grammar_.is_right_child[symbol]) {
      for (const Popped& left : ending_at_[start]) {
        propose(grammar_.parents(left.symbol, symbol), left.far_state, end,
                left.inside + edge.inside, left.words + edge.words, left.id, edge.pop);
      }
      starting_at_[start].push_back({symbol, end, edge.pop, edge.words, edge.inside});
    }
  }

  void propose(Grammar::RuleRange rules, int start, int end, double children, int words, int left,
               int right) {
    if (rules.begin() == rules.end()) return;
    const float* before = &before_[static_cast<size_t>(start) * grammar_.num_symbols];
    const float* after = &after_[static_cast<size_t>(end) * grammar_.num_symbols];
    const double common =
        before_shift_[start] + after_shift_[end] + search_.length_bonus * words - best_path_;
    for (const Grammar::Rule& rule : rules) {
      const double inside = children + rule.log_prob;
      double merit = inside + common + before[rule.parent] + after[rule.parent];
      if (merit < floor_) continue;
      if (rule.parent == grammar_.root() && (start != 0 || end != input_.last_state())) continue;
      const auto [id, is_new] = index_.insert(pack(rule.parent, start, end), kRefused);
      if (is_new) *id = add_edge({rule.parent, start, end});
      if (*id == kRefused) continue;
      merit += edges_[*id].guidance;
      if (merit < floor_) continue;
      steps.push_back({*id, left, right});
      scores.push_back(rule.log_prob);
      Edge& edge = edges_[*id];
      if (edge.pop == kWaiting && inside > edge.inside) {
        edge.inside = inside;
        edge.words = words;
        queue_.push({static_cast<float>(merit), *id});
      }
    }
  }

  int add_edge(Node node) {
    float log_prob = 0;
    if (const int plain = grammar_.base[node.symbol];
        search_.guide && search_.guide->judges(plain)) {
      log_prob = std::min(
          0.f, search_.guide->log_odds(search_.sides.begin(), plain, node.start, node.end));
      if (log_prob < -search_.guide_threshold) return kRefused;
    }
    edges_.push_back(
        {node, kWaiting, 0, static_cast<float>(search_.guide_weight * log_prob), kImpossible});
    return static_cast<int>(edges_.size()) - 1;
  }

  // Drops the steps to edges that never left the agenda. Fragments may need any word, though.
  void keep_popped(bool all_words) {
    size_t kept = 0;
    for (size_t at = 0; at < steps.size(); ++at) {
      const Step step = steps[at];
      if (all_words && step.is_word() && edges_[step.parent].pop == kWaiting) {
        pop(step.parent, lowest_merit_);
      }
      if (edges_[step.parent].pop == kWaiting) continue;
      steps[kept] = {edges_[step.parent].pop, step.left, step.right};
      scores[kept++] = scores[at];
    }
    steps.resize(kept);
    scores.resize(kept);
  }

  // With no full parse, lets TOP cover any row of finished edges, at a price for each.
  void glue_fragments() {
    const int num_edges = static_cast<int>(nodes.size());
    const auto glue_to = [&](int state) { return num_edges + state - 1; };
    for (int state = 1; state < input_.num_states; ++state) {
      nodes.push_back({grammar_.glue(), 0, state});
    }
    for (int id = 0; id < num_edges; ++id) {
      const auto [symbol, start, end] = nodes[id];
      if (!grammar_.is_label[symbol]) continue;
      steps.push_back(start == 0 ? Step{glue_to(end), id, -1}
                                 : Step{glue_to(end), glue_to(start), id});
      scores.push_back(kFragmentPenalty * (symbol < grammar_.num_tags ? 1.5 : 1));
    }
    steps.push_back({static_cast<int>(nodes.size()), glue_to(input_.last_state()), -1});
    scores.push_back(0);
    nodes.push_back({grammar_.root(), 0, input_.last_state()});
  }

  const Grammar& grammar_;
  const Input& input_;
  const Search search_;
  std::vector<float> before_, after_;
  std::vector<double> before_shift_, after_shift_;
  double best_path_ = 0, floor_ = kImpossible, lowest_merit_ = -kImpossible;
  std::vector<Edge> edges_;
  FlatMap<int> index_;
  std::priority_queue<Waiting> queue_;
  std::vector<std::vector<Popped>> ending_at_, starting_at_;
};

}  // namespace

void bind_chart(nb::module_& module) {
  module.def("chart", [](const Grammar& grammar, nb::handle lattice, nb::handle forward_values,
                         nb::handle backward_values, double overparse, double length_bonus,
                         double merit_beam, bool use_outside, size_t max_pops, size_t max_steps,
                         nb::tuple guidance) {
    const Input input(lattice);
    const Array<double> forward(forward_values), backward(backward_values);
    Search search{overparse, length_bonus, merit_beam, use_outside, max_pops, max_steps};
    if (guidance.size() > 0) {
      search.guide = nb::cast<const Guide*>(guidance[0]);
      search.sides = Array<float>(guidance[1]);
      search.guide_weight = nb::cast<double>(guidance[2]);
      search.guide_threshold = nb::cast<double>(guidance[3]);
    }
    Agenda agenda = without_gil([&] {
      Agenda running(grammar, input, forward, backward, search);
      running.run();
      return running;
    });
    return nb::make_tuple(rows_to_numpy(std::move(agenda.nodes)),
                          rows_to_numpy(std::move(agenda.steps)),
                          to_numpy(std::move(agenda.scores)), to_numpy(std::move(agenda.merits)),
                          agenda.first_parse, agenda.budget_spent, agenda.emptied);
  });
}

}  // namespace latparse
