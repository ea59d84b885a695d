// Composes a lattice with a language model, under a beam. compose.py describes the three passes.
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cmath>

#include "fst/lm/model.hpp"

namespace latparse {
namespace {

constexpr double kNarrowing = 0.7, kNarrowestBeam = 0.05, kRounding = 1e-7;
constexpr double kMargin = 2.0;  // for the estimates' error, in the model's nats
constexpr size_t kMostWork = 4;  // arcs before the last pruning, as a multiple of the cap

// The model as an automaton over the lattice's words, whose arcs are made when first asked for.
class Automaton {
 public:
  struct Step {
    int next;
    float log_prob;
  };

  Automaton(const LanguageModel& model, const std::vector<std::string>& texts, size_t expected)
      : model_(model), texts_(texts), spans_(texts.size(), {-1, -1}), steps_(expected) {
    number(model.ngrams.opening());
  }

  // From state 0 at the start; `ends` adds the end mark.
  Step step(int state, int word, bool ends) {
    if (!word && !ends) return {state, 0};
    const auto [step, added] = steps_.insert(pack(2 * state + ends, word), {});
    if (!added) return *step;
    Context context = contexts_[state];
    auto& [low, high] = spans_[word];
    if (low < 0) {
      low = static_cast<int>(tokens_.size());
      model_.each_token(texts_[word], [&](Token token) { tokens_.push_back(token); });
      high = static_cast<int>(tokens_.size());
    }
    for (int at = low; at < high; ++at) step->log_prob += model_.advance(context, tokens_[at]);
    if (ends) step->log_prob += model_.ngrams.advance(context, kEndMark);
    step->next = ends ? 0 : number(context);
    return *step;
  }

 private:
  int number(const Context& context) {
    const auto [found, added] = numbers_.insert(context.id(), static_cast<int>(contexts_.size()));
    if (added) contexts_.push_back(context);
    return *found;
  }

  const LanguageModel& model_;
  const std::vector<std::string>& texts_;
  std::vector<std::pair<int, int>> spans_;  // each word's tokens
  std::vector<Token> tokens_;
  std::vector<Context> contexts_;
  FlatMap<int> numbers_{256};
  FlatMap<Step> steps_;
};

class Composition {
 public:
  Composition(const Graph& graph, const Array<double>& scores, Automaton& automaton, double weight)
      : graph_(graph), scores_(scores), automaton_(automaton), weight_(weight) {}

  // Scores each arc after the best way to its source alone, which tells how good each state is.
  void estimate() {
    std::vector<double> behind(graph_.states, kImpossible), guess(graph_.arcs);
    std::vector<int> context(graph_.states, 0);
    behind[0] = 0;
    for (int arc = 0; arc < graph_.arcs; ++arc) {
      const int from = graph_.source[arc], to = graph_.target[arc];
      const auto step = take(context[from], arc);
      guess[arc] = scores_[arc] + weight_ * step.log_prob;
      if (behind[from] + guess[arc] > behind[to]) {
        behind[to] = behind[from] + guess[arc];
        context[to] = step.next;
      }
    }
    ahead_.assign(graph_.states, kImpossible);
    ahead_[graph_.end()] = 0;
    for (int arc = graph_.arcs - 1; arc >= 0; --arc) {
      double& best = ahead_[graph_.source[arc]];
      best = std::max(best, guess[arc] + ahead_[graph_.target[arc]]);
    }
    slack_.resize(graph_.states);
    for (int state = 0; state < graph_.states; ++state) {
      slack_[state] = ahead_[0] - behind[state] - ahead_[state];
    }
  }

  // Splits the states by context. False past `most` arcs. Beam 0 keeps one way on from each state.
  bool expand(double beam, size_t most) {
    const double wide = beam + kMargin * std::abs(weight_);
    copies_.assign(1, {0, 0, -1, 0.0});
    arcs_.clear();
    std::vector<int> newest(graph_.states, -1);
    newest[0] = 0;
    FlatMap<int> numbers(graph_.states);
    const auto add = [&](int from, int arc, Automaton::Step step, double reached) {
      const int state = graph_.target[arc], fresh = static_cast<int>(copies_.size());
      const auto [to, added] = numbers.insert(pack(state, step.next), fresh);
      if (added) copies_.push_back({state, step.next, std::exchange(newest[state], fresh)});
      copies_[*to].behind = std::max(copies_[*to].behind, reached);
      arcs_.push_back({from, *to, arc, step.log_prob});
    };
    for (int state = 0; state < graph_.end(); ++state) {
      int leader = newest[state];
      if (leader < 0) continue;
      for (int at = leader; at >= 0; at = copies_[at].older) {
        if (copies_[at].behind > copies_[leader].behind) leader = at;
      }
      const double least = copies_[leader].behind + ahead_[state] + slack_[state] - wide;
      for (int at = newest[state]; at >= 0; at = copies_[at].older) {
        interrupts_.poll();
        const Copy copy = copies_[at];
        if (at != leader && (beam == 0 || copy.behind + ahead_[state] < least)) continue;
        int best_arc = graph_.first[state];
        double best = kImpossible;
        for (int arc = graph_.first[state]; arc < graph_.first[state + 1]; ++arc) {
          const double rest = ahead_[graph_.target[arc]];
          // No log probability is above 0, so many arcs fail before the model is asked.
          if (at != leader && weight_ >= 0 && copy.behind + scores_[arc] + rest < least) continue;
          const auto step = take(copy.context, arc);
          const double reached = copy.behind + scores_[arc] + weight_ * step.log_prob;
          if (reached + rest > best) best = reached + rest, best_arc = arc;
          if (beam > 0 && reached + rest >= least) add(at, arc, step, reached);
        }
        // A state's best copy always goes on, so that some path reaches the end.
        if (at == leader && (beam == 0 || best < least)) {
          add(at, best_arc, take(copy.context, best_arc), best - ahead_[graph_.target[best_arc]]);
        }
        if (beam > 0 && arcs_.size() > most) return false;
      }
    }
    end_ = newest[graph_.end()];
    return true;
  }

  // Keeps the arcs on paths within the beam, narrowed to fit `most`. Returns the beam used.
  double prune(double beam, size_t most) {
    std::vector<double> ahead(copies_.size(), kImpossible), slack(arcs_.size());
    std::vector<size_t> best_arc(copies_.size());
    ahead[end_] = 0;
    for (size_t at = arcs_.size(); at-- > 0;) {
      const Arc& arc = arcs_[at];
      const double rest = scores_[arc.copied] + weight_ * arc.log_prob + ahead[arc.target];
      if (rest > ahead[arc.source]) ahead[arc.source] = rest, best_arc[arc.source] = at;
      slack[at] = copies_[end_].behind - copies_[arc.source].behind - rest;
    }
    if (slack.size() > most) {
      std::vector<double> sorted = slack;
      std::nth_element(sorted.begin(), sorted.begin() + most, sorted.end());
      beam = std::min(beam, sorted[most] - 2 * kRounding);
    }
    std::vector<char> kept(arcs_.size()), goes_on(copies_.size()), reached(copies_.size());
    for (int at = 0; at != end_; at = arcs_[best_arc[at]].target) kept[best_arc[at]] = true;
    goes_on[end_] = reached[0] = true;
    for (size_t at = arcs_.size(); at-- > 0;) {
      kept[at] |= slack[at] <= beam + kRounding && goes_on[arcs_[at].target];
      goes_on[arcs_[at].source] |= kept[at];
    }
    size_t size = 0;
    for (size_t at = 0; at < arcs_.size(); ++at) {
      if (!kept[at] || !reached[arcs_[at].source]) continue;
      reached[arcs_[at].target] = true;
      arcs_[size++] = arcs_[at];
    }
    arcs_.resize(size);
    return std::max(beam, 0.0);
  }

  // The arcs were made a source at a time, in topological order, which numbers the states.
  nb::object result(double beam) const {
    std::vector<int32_t> number(copies_.size(), -1), origin, source, target, copied;
    std::vector<double> log_prob;
    const auto numbered = [&](int copy) {
      if (number[copy] < 0) {
        number[copy] = static_cast<int>(origin.size());
        origin.push_back(copies_[copy].state);
      }
      return number[copy];
    };
    for (const Arc& arc : arcs_) source.push_back(numbered(arc.source));
    numbered(end_);
    for (const Arc& arc : arcs_) {
      target.push_back(number[arc.target]);
      copied.push_back(arc.copied);
      log_prob.push_back(arc.log_prob);
    }
    return nb::make_tuple(to_numpy(std::move(source)), to_numpy(std::move(target)),
                          to_numpy(std::move(copied)), to_numpy(std::move(log_prob)),
                          to_numpy(std::move(origin)), beam);
  }

 private:
  struct Copy {
    int state, context, older;  // a state's copies form a list
    double behind = kImpossible;
  };
  struct Arc {
    int source, target, copied;
    float log_prob;
  };

  Automaton::Step take(int context, int arc) {
    return automaton_.step(context, graph_.word[arc], graph_.target[arc] == graph_.end());
  }

  const Graph& graph_;
  const Array<double>& scores_;
  Automaton& automaton_;
  const double weight_;
  std::vector<double> ahead_, slack_;
  std::vector<Copy> copies_;
  std::vector<Arc> arcs_;
  int end_ = 0;
  Interrupts interrupts_;
};

nb::object compose(nb::handle lattice, nb::handle arc_scores, const LanguageModel& model,
                   const std::vector<std::string>& texts, double weight, double beam, size_t most) {
  const Graph graph(lattice);
  const auto scores = graph.per_arc(arc_scores);
  for (int arc = 0; arc < graph.arcs; ++arc) {
    check(static_cast<size_t>(graph.word[arc]) < texts.size(), "a word is not in the vocabulary");
    check(std::abs(scores[arc]) < 1e200, "a score is infinite or not a number");
  }
  Automaton automaton(model, texts, std::min(graph.arcs, 1 << 14));
  Composition composition(graph, scores, automaton, weight);
  {
    nb::gil_scoped_release released;
    composition.estimate();
    beam = std::max(beam, kRounding);
    while (!composition.expand(beam, kMostWork * most)) {
      beam = beam > kNarrowestBeam ? std::min(beam, 50.0) * kNarrowing : 0;
    }
    beam = composition.prune(beam, most);
  }
  return composition.result(beam);
}

}  // namespace

void bind_compose(nb::module_& module) { module.def("compose", &compose); }

}  // namespace latparse
