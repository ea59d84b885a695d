// The parser as a language model: sums over the beam, a word at a time. See language_model.py.
#include <nanobind/stl/pair.h>

#include <unordered_map>

#include "incremental/search.hpp"

namespace latparse::incremental {
namespace {

// Expands stacks with no word in view, to find what share of the probability each word would get.
class Forecast {
 public:
  Forecast(const Grammar& grammar, Scorer& scorer, double least)
      : words(grammar.num_words),
        tags(grammar.num_labels),
        grammar_(grammar),
        scorer_(scorer),
        least_(least),
        faint_(grammar.num_labels),
        places_(grammar.word.size()),
        weights_(grammar.word.size()) {}

  void add(const Frame& frame, double weight) {
    if (!(weight > least_ * kFaintestStack)) return;
    interrupts_.poll();
    const float* row = scorer_.children(frame);
    const double stop = weight * row[kStop], adjoined = weight * row[kAdjoin];
    const bool may_deepen = frame.depth + frame.height < kDeepest;
    std::vector<std::pair<Label, double>> likely;
    for (int label = kFirstLabel; label < grammar_.num_labels; ++label) {
      const double share = weight * row[label];
      if (share > least_ && may_deepen) {
        likely.emplace_back(label, share);
      } else {
        faint_[label] += share;
      }
    }
    for (const auto& [label, share] : likely) {
      grammar_.is_tag(label) ? emit(frame, label, share) : add(scorer_.open(frame, label), share);
    }
    if (may_deepen && adjoined > 0) add(scorer_.adjoin(frame), adjoined);
    if (!frame.parent) {
      words[kEndWord] += stop;
    } else if (stop > 0) {
      const double head = scorer_.head(*frame.parent, frame.label());
      for (bool after_head : {false, true}) {
        add(attach(*frame.parent, finish(frame), after_head, grammar_.kinds.begin()),
            stop * (after_head ? head : 1 - head));
      }
    }
  }

  void settle() {
    for (size_t chain = 0; chain < weights_.size(); ++chain) {
      for (const auto& [node, weight] : weights_[chain]) {
        grammar_.word[chain].spread(node, weight, words.data());
      }
    }
    // A child too faint to expand gets the look-ahead's estimate of its first tag.
    for (int label = kFirstLabel; label < grammar_.num_labels; ++label) {
      if (grammar_.is_tag(label)) {
        tags[label] += faint_[label];
        continue;
      }
      const float* first = grammar_.corner_row(grammar_.opening_corner[label]);
      for (int tag = kFirstLabel; tag < grammar_.num_labels; ++tag)
        tags[tag] += faint_[label] * first[tag];
    }
  }

  std::vector<double> words;
  std::vector<double> tags;  // what has backed off to P(word | tag)

 private:
  static constexpr double kFaintestStack = 0.03;
  static constexpr int kDeepest = 200;

  void emit(const Frame& frame, Label tag, double weight) {
    Context context = context_of(frame);
    context[kNewChild] = tag;
    for (size_t chain = weights_.size(); chain--;) {
      const Chain::Path path = grammar_.word[chain].match(context);
      auto& weights = weights_[chain];
      for (int level = path.length; level--;) {
        const uint32_t node = path.nodes[level];
        const auto [place, added] = places_[chain].insert(node, weights.size());
        if (added) weights.emplace_back(node, 0);
        weights[*place].second += weight;
        weight *= grammar_.word[chain].backoff(node);
      }
    }
    tags[tag] += weight;
  }

  const Grammar& grammar_;
  Scorer& scorer_;
  const double least_;
  Interrupts interrupts_;
  std::vector<double> faint_;
  std::vector<FlatMap<size_t>> places_;
  std::vector<std::vector<std::pair<uint32_t, double>>> weights_;  // of each chain's nodes
};

// The analyses of a sentence's first words. Their scores are log shares of the prefix probability.
class Prefix {
 public:
  Prefix(const Grammar& grammar, double beam_factor)
      : grammar_(grammar), search_(grammar, beam_factor, false), beam_(search_.start()) {}

  // The log probabilities of the structure that leads to the word, and of the word given that.
  std::pair<double, double> extend(Word word, nb::handle lexical_array) {
    const Array<float> lexical(lexical_array);
    require(lexical.size() == grammar_.num_labels, "one probability a label is needed");
    nb::gil_scoped_release released;
    Beam next = search_.advance({{&beam_, word, lexical.begin()}}, kAllowance);
    double syntactic = 0, total = 0;
    for (Analysis& analysis : next) analysis.score = 0;
    for (const Advance& advance : search_.advances) {
      const double structure = std::exp(advance.from->score) * advance.structure;
      syntactic += structure;
      total += structure * advance.emission;
      next[advance.to].score += structure * advance.emission;
    }
    for (Analysis& analysis : next) analysis.score = std::log(analysis.score / total);
    beam_ = std::move(next);
    drop_dead_frames();
    return {std::log(syntactic), std::log(total / syntactic)};
  }

  double end_log_prob() {
    nb::gil_scoped_release released;
    search_.advance({{&beam_, kEndWord, nullptr}}, kAllowance);
    double total = 0;
    for (const Advance& advance : search_.advances) {
      total += std::exp(advance.from->score) * advance.structure;
    }
    return std::log(total);
  }

  bool was_cut_short() const { return search_.was_cut_short; }

  nb::tuple forecast(double least) {
    require(least >= 1e-9, "the forecast would not end");
    Forecast forecast(grammar_, search_.scorer(), least);
    {
      nb::gil_scoped_release released;
      for (const Analysis& analysis : beam_)
        forecast.add(*analysis.frame, std::exp(analysis.score));
      forecast.settle();
    }
    return nb::make_tuple(to_numpy(std::move(forecast.words)), to_numpy(std::move(forecast.tags)));
  }

 private:
  // The same for every word, so that a word's figures cannot depend on how many follow it.
  static constexpr int64_t kAllowance = 200'000;
  static constexpr size_t kFramesKept = 20'000;

  using Copies = std::unordered_map<const Frame*, const Frame*>;

  void drop_dead_frames() {
    search_.steps.clear();
    if (search_.frames.size() < kFramesKept) return;
    std::deque<Frame> live;
    Copies copies{{nullptr, nullptr}};
    for (Analysis& analysis : beam_) analysis.frame = copy(analysis.frame, live, copies);
    search_.frames.swap(live);
  }

  static const Frame* copy(const Frame* frame, std::deque<Frame>& live, Copies& copies) {
    if (const auto known = copies.find(frame); known != copies.end()) return known->second;
    Frame moved = *frame;
    moved.parent = copy(frame->parent, live, copies);
    return copies[frame] = &live.emplace_back(moved);
  }

  const Grammar& grammar_;
  Search search_;
  Beam beam_;
};

}  // namespace

void bind_language_model(nb::module_& module) {
  nb::class_<Prefix>(module, "Prefix")
      .def(nb::init<const Grammar&, double>(), nb::keep_alive<1, 2>())
      .def("extend", &Prefix::extend)
      .def("end_log_prob", &Prefix::end_log_prob)
      .def_prop_ro("was_cut_short", &Prefix::was_cut_short)
      .def("forecast", &Prefix::forecast);
}

}  // namespace latparse::incremental
