// Runs the beam search over a token graph, and reads the k best derivations back from its trace.
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <queue>

#include "incremental/search.hpp"

namespace latparse::incremental {

void bind_contexts(nb::module_& module);
void bind_language_model(nb::module_& module);

namespace {

constexpr int kNoArc = -1;

struct Graph {
  Graph(const Grammar& grammar, int states, nb::dict arrays)
      : num_states(states),
        source(arrays["source"]),
        target(arrays["target"]),
        token(arrays["token"]),
        spoken(arrays["word"]),
        words(arrays["numbers"]),
        score(arrays["score"]),
        lexical(arrays["lexical"]) {
    const int arcs = source.size();
    require(num_states > 0 && num_states <= arcs + 1, "a state cannot be reached");
    require(target.size() == arcs && token.size() == arcs && spoken.size() == arcs &&
                score.size() == arcs &&
                lexical.size() == int64_t{1} * words.size() * grammar.num_labels,
            "the graph's arrays differ in length");
    arcs_into.resize(num_states);
    for (int arc = 0; arc < arcs; ++arc) {
      require(0 <= source[arc] && source[arc] < target[arc] && target[arc] < num_states,
              "the states are not in topological order");
      require(0 <= token[arc] && token[arc] < words.size(), "an arc has no token");
      require(std::abs(score[arc]) < 1e200, "an arc's score is not finite");
      arcs_into[target[arc]].push_back(arc);
    }
    for (int state = 1; state < num_states; ++state) {
      require(!arcs_into[state].empty(), "a state cannot be reached");
    }
  }

  int num_states;
  Array<int32_t> source, target, token, spoken, words;
  Array<double> score;
  Array<float> lexical;
  std::vector<std::vector<int>> arcs_into;
};

// Arcs, steps, log P(words, tree).
using Derivation = std::tuple<std::vector<int>, std::vector<int32_t>, double>;

class Decoder {
 public:
  Decoder(const Grammar& grammar, const Graph& graph, double beam_factor, int k,
          bool distinct_words)
      : search(grammar, beam_factor, k == 1, distinct_words && k > 1 ? k : 0),
        grammar_(grammar),
        graph_(graph) {}

  void run(int64_t budget) {
    std::vector<Beam> beams{search.start()};
    beams.reserve(graph_.num_states + 1);
    nodes_.push_back({0, -1});
    for (int state = 1; state <= graph_.num_states; ++state) {
      const bool at_end = state == graph_.num_states;
      const std::vector<int> arcs = at_end ? std::vector<int>{kNoArc} : graph_.arcs_into[state];
      std::vector<Approach> approaches;
      for (int arc : arcs) approaches.push_back(approach(arc, beams));
      // A state may take several times its share, but must leave something for those to come.
      const int64_t share = budget / (graph_.num_states + 1 - state);
      const int64_t allowance = std::max(kLeastAllowance, std::min(budget / 2, share * kBurst));
      beams.push_back(search.advance(approaches, allowance));
      budget -= search.expansions;
      trace(beams.back(), arcs);
    }
  }

  // A* from the end backwards, exact since each node knows its best score from the start.
  std::vector<Derivation> best(int k, bool distinct_words) {
    std::vector<Derivation> found;
    std::vector<int> visits(nodes_.size());
    FlatMap<bool> seen;
    Interrupts interrupts;
    suffixes_ = {{static_cast<int>(nodes_.size()) - 1, -1, -1, 0, 0}};
    std::priority_queue<std::pair<double, int>> queue;
    queue.push({0, 0});
    while (!queue.empty() && static_cast<int>(found.size()) < k) {
      interrupts.poll();
      const int index = queue.top().second;
      queue.pop();
      const Suffix suffix = suffixes_[index];
      if (visits[suffix.node] == k) continue;
      if (!seen.insert(mix(suffix.looks, suffix.node) >> 1, true).second) continue;
      ++visits[suffix.node];
      if (suffix.node == 0) found.push_back(read(index));
      for (int at = nodes_[suffix.node].last_edge; at >= 0; at = edges_[at].previous) {
        const Edge& edge = edges_[at];
        const double score = suffix.score + edge.log_prob + arc_score(edge.arc);
        queue.push({nodes_[edge.from].score + score, static_cast<int>(suffixes_.size())});
        suffixes_.push_back(
            {edge.from, at, index, score, looks(edge, suffix.looks, distinct_words)});
      }
    }
    return found;
  }

  Search search;
  std::vector<int64_t> expansions, analyses;  // for each state after the first, then the end

 private:
  static constexpr int64_t kLeastAllowance = 32, kBurst = 8;

  struct Node {
    double score;
    int last_edge;
  };
  struct Edge {
    int previous, from, arc, last_step;
    double log_prob;
  };
  struct Suffix {
    int node, edge, rest;
    double score;
    uint64_t looks;  // a hash of what the caller would see of it
  };

  Approach approach(int arc, const std::vector<Beam>& beams) const {
    if (arc == kNoArc) return {&beams.back(), kEndWord, nullptr};
    const size_t token = graph_.token[arc];
    return {&beams[graph_.source[arc]], static_cast<Word>(graph_.words[token]),
            &graph_.lexical[token * grammar_.num_labels], graph_.score[arc], graph_.spoken[arc]};
  }

  double arc_score(int arc) const { return arc == kNoArc ? 0 : graph_.score[arc]; }

  void trace(Beam& beam, const std::vector<int>& arcs) {
    for (Analysis& analysis : beam) {
      analysis.id = static_cast<int>(nodes_.size());
      nodes_.push_back({analysis.score, -1});
    }
    for (const Advance& advance : search.advances) {
      int& last_edge = nodes_[beam[advance.to].id].last_edge;
      edges_.push_back({last_edge, advance.from->id, arcs[advance.approach], advance.last_step,
                        std::log(advance.structure) + std::log(advance.emission)});
      last_edge = static_cast<int>(edges_.size()) - 1;
    }
    expansions.push_back(search.expansions);
    analyses.push_back(static_cast<int64_t>(beam.size()));
  }

  // Derivations that differ only in heads or in refined labels print as one tree.
  uint64_t looks(const Edge& edge, uint64_t hash, bool words_only) const {
    if (edge.arc != kNoArc && graph_.spoken[edge.arc]) hash = mix(hash, graph_.spoken[edge.arc]);
    if (words_only) return hash;
    if (edge.arc != kNoArc) hash = mix(~hash, graph_.token[edge.arc]);
    for (int at = edge.last_step; at >= 0; at = search.steps[at].previous) {
      hash = mix(hash, grammar_.plain[search.steps[at].code / 2]);
    }
    return hash;
  }

  Derivation read(int index) const {
    Derivation derivation;
    auto& [arcs, steps, log_prob] = derivation;
    for (; suffixes_[index].edge >= 0; index = suffixes_[index].rest) {
      const Edge& edge = edges_[suffixes_[index].edge];
      if (edge.arc != kNoArc) arcs.push_back(edge.arc);
      log_prob += edge.log_prob;
      const size_t before = steps.size();
      for (int at = edge.last_step; at >= 0; at = search.steps[at].previous) {
        steps.push_back(search.steps[at].code);
      }
      std::reverse(steps.begin() + before, steps.end());
    }
    return derivation;
  }

  const Grammar& grammar_;
  const Graph& graph_;
  std::vector<Node> nodes_;
  std::vector<Edge> edges_;
  std::vector<Suffix> suffixes_;
};

nb::tuple parse(const Grammar& grammar, int num_states, nb::dict arrays, int k, double beam_factor,
                int64_t budget, bool distinct_words) {
  const Graph graph(grammar, num_states, arrays);
  Decoder decoder(grammar, graph, beam_factor, k, distinct_words);
  std::vector<Derivation> found;
  {
    nb::gil_scoped_release released;
    decoder.run(std::clamp<int64_t>(budget, 0, std::numeric_limits<int>::max() / 8));
    found = decoder.best(k, distinct_words);
  }
  return nb::make_tuple(found, decoder.search.was_cut_short, decoder.expansions, decoder.analyses);
}

}  // namespace
}  // namespace latparse::incremental

NB_MODULE(_native, module) {
  nanobind::set_leak_warnings(false);  // at exit, models in frozen cycles are rightly left alone
  using namespace latparse::incremental;
  nb::class_<Grammar>(module, "Grammar")
      .def(nb::init<nb::handle, nb::handle, uint32_t, nb::dict, nb::handle>());
  module.def("parse", &parse);
  bind_contexts(module);
  bind_language_model(module);
}
