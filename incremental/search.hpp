// One turn of the beam search (Roark 2004, figure 2): from the analyses that wait before some
// words, to those that have taken one of them. parser.py describes the algorithm.
#pragma once

#include <deque>

#include "incremental/scorer.hpp"
#include "incremental/variety.hpp"

namespace latparse::incremental {

// A stack that has reached a state, for all the derivations that lead to it.
struct Analysis {
  const Frame* frame;
  double score;
  int id = 0;
  uint64_t words = 0;  // a hash of the best derivation's words
};
using Beam = std::vector<Analysis>;

// A way into the next state: an arc, or with no `lexical` the end of the sentence.
struct Approach {
  const Beam* beam;
  Word word;
  const float* lexical;
  double score = 0;
  int spoken = 0;  // the recognizer's word that begins here, if any
};

// A derivation that has taken the next word.
struct Advance {
  int approach;
  const Analysis* from;
  int to;            // its place in the new beam
  int last_step;     // in Search::steps
  double structure;  // the probability of its steps since `from`
  double emission;   // and of the word under its tag
};

struct Step {
  int previous;
  int32_t code;
};

class Search {
 public:
  // With `best_only`, a derivation is dropped as soon as a better one has had the same stack.
  // Each beam keeps room for `strings` different word strings.
  Search(const Grammar& grammar, double beam_factor, bool best_only, int strings = 0)
      : grammar_(grammar),
        beam_factor_(beam_factor),
        best_only_(best_only),
        scorer_(grammar),
        variety_(strings) {}

  Beam start() { return {{&frames.emplace_back(grammar_.start()), 0}}; }

  // Fills `advances`, and returns the new beam with the best score of each stack.
  Beam advance(const std::vector<Approach>& approaches, int64_t allowance) {
    begin(approaches);
    while (!queue_.empty() && queue_.front().merit > (variety_.is_wanted() ? floor_ : threshold_)) {
      if (expansions >= allowance) {
        was_cut_short = true;
        break;
      }
      interrupts_.poll();
      std::pop_heap(queue_.begin(), queue_.end());
      const Candidate candidate = queue_.back();
      queue_.pop_back();
      if (candidate.merit > bar(items_[candidate.item])) pursue(candidate);
    }
    if (advances.empty()) recover();
    for (Analysis& analysis : reached_) analysis.score = std::log(analysis.score) + reference_;
    return std::exchange(reached_, {});
  }

  Scorer& scorer() { return scorer_; }

  std::deque<Frame> frames;
  std::vector<Step> steps;
  std::vector<Advance> advances;
  int64_t expansions = 0;      // in the last turn
  bool was_cut_short = false;  // in any turn

 private:
  static constexpr int kAnyChild = -1, kUndecided = -1;
  static constexpr int kMaxDepth = 100;  // deeper trees would overflow their readers' stacks
  static constexpr double kWidestMiss = 1e-7;

  // A derivation on its way to the next word. Weights are probabilities relative to reference_.
  struct Item {
    const Frame* frame;
    const Analysis* from;
    double origin;  // the weight of `from` and the arc
    double structure;
    int approach;
    int string;  // in variety_
    int last_step = -1;
    double weight() const { return origin * structure; }
  };

  // An item's next child. Its frame is built only if it is ever popped.
  struct Candidate {
    double merit;
    int item;
    int child;
    float probability;
    int after_head = kUndecided;
    bool operator<(const Candidate& other) const { return merit < other.merit; }
  };

  void begin(const std::vector<Approach>& approaches) {
    items_.clear();
    queue_.clear();
    advances.clear();
    look_aheads_.clear();
    places_ = FlatMap<int>(64);
    resumed_ = FlatMap<double>(64);
    expansions = 0;
    variety_ = variety_.emptied();
    best_ = floor_ = 0;
    reference_ = kImpossible;
    for (const Approach& approach : approaches) {
      for (const Analysis& analysis : *approach.beam) {
        reference_ = std::max(reference_, analysis.score + approach.score);
      }
    }
    for (const Approach& approach : approaches) {
      interrupts_.poll();
      look_aheads_.emplace_back(grammar_, approach.word, approach.lexical);
      for (const Analysis& analysis : *approach.beam) enter(analysis, approach);
    }
    threshold_ = floor_;
    std::make_heap(queue_.begin(), queue_.end());
  }

  void enter(const Analysis& analysis, const Approach& approach) {
    const double weight = std::exp(analysis.score + approach.score - reference_);
    if (weight <= floor_ && weight < 1) return;
    const double merit = weight * look_aheads_.back().of(*analysis.frame);
    queue_.push_back({merit, static_cast<int>(items_.size()), kAnyChild, 1});
    const uint64_t words = approach.spoken ? mix(analysis.words, approach.spoken) : analysis.words;
    items_.push_back({analysis.frame, &analysis, weight, 1,
                      static_cast<int>(look_aheads_.size()) - 1, variety_.string(words)});
    // Until an analysis has advanced, the look-ahead's guess stands in for the best one.
    floor_ = std::max(floor_, merit * std::min(beam_factor_, kWidestMiss));
  }

  // The figure of merit that an item must beat.
  double bar(const Item& item) const {
    return variety_.has_room(item.string) ? floor_ : threshold_;
  }

  void pursue(const Candidate& candidate) {
    Item item = items_[candidate.item];
    if (candidate.child == kAnyChild) return expand(item);
    const Label label = static_cast<Label>(candidate.child);
    const bool is_tag = grammar_.is_tag(label);
    if (candidate.after_head == kUndecided && (is_tag || (label == kStop && item.frame->parent))) {
      return choose_head(candidate);
    }
    item.structure *= candidate.probability;
    if (is_tag) return take_word(item, label, candidate.after_head);
    if (label == kStop) return stop(item, candidate.after_head);
    const Frame& frame = *item.frame;
    item.frame =
        &frames.emplace_back(label == kAdjoin ? scorer_.adjoin(frame) : scorer_.open(frame, label));
    item.last_step = record(item.last_step, label, false);
    expand(item);
  }

  // A child is about to be finished: the one before it may be the head, or not.
  void choose_head(Candidate candidate) {
    const Item& item = items_[candidate.item];
    const Frame& frame = *item.frame;
    const Label label = static_cast<Label>(candidate.child);
    if (label != kStop) {
      candidate.merit = item.weight() * candidate.probability * emission(item, label);
    }
    const double head =
        label == kStop ? scorer_.head(*frame.parent, frame.label()) : scorer_.head(frame, label);
    for (bool after_head : {false, true}) {
      const double choice = after_head ? head : 1 - head;
      offer({candidate.merit * choice, candidate.item, candidate.child,
             static_cast<float>(candidate.probability * choice), after_head});
    }
  }

  // Queues every next child whose figure of merit, probability times look-ahead, is in the beam.
  void expand(const Item& item) {
    ++expansions;
    const int index = static_cast<int>(items_.size());
    items_.push_back(item);
    LookAhead& look_ahead = look_aheads_[item.approach];
    const float* probs = scorer_.children(*item.frame);
    const double weight = item.weight();
    const bool may_deepen = item.frame->depth + item.frame->height < kMaxDepth;
    if (weight * std::max(probs[kStop], probs[kAdjoin]) > bar(item)) {
      const double beyond = look_ahead.after_stop(*item.frame);
      offer({weight * probs[kStop] * beyond, index, kStop, probs[kStop]});
      const double beside = may_deepen ? look_ahead.after_adjoin(*item.frame, beyond) : 0;
      offer({weight * probs[kAdjoin] * beside, index, kAdjoin, probs[kAdjoin]});
    }
    const float* reach = look_ahead.by_child();
    const float least = static_cast<float>(bar(item) / weight);
    for (int label = kFirstLabel; label < grammar_.num_labels; ++label) {
      if (probs[label] * reach[label] <= least) continue;
      if (!may_deepen && !grammar_.is_tag(label)) continue;
      offer({weight * probs[label] * reach[label], index, label, probs[label]});
    }
  }

  void offer(const Candidate& candidate) {
    if (!(candidate.merit > bar(items_[candidate.item]))) return;
    queue_.push_back(candidate);
    std::push_heap(queue_.begin(), queue_.end());
  }

  void stop(Item item, bool after_head) {
    if (!item.frame->parent) {
      item.last_step = record(item.last_step, kStop, false);
      return arrive(item, *item.frame, 0, 1);
    }
    item = stopped(item, after_head);
    if (best_only_) {
      const uint64_t key = mix(item.frame->signature(), item.approach) >> 1;
      double& best = *resumed_.insert(key, 0).first;
      if (item.weight() <= best) return;
      best = item.weight();
    }
    expand(item);
  }

  Item stopped(Item item, bool after_head) {
    const Frame& frame = *item.frame;
    Frame parent = attach(*frame.parent, finish(frame), after_head, grammar_.kinds.begin());
    parent.corner = frame.parent_corner;
    item.frame = &frames.emplace_back(parent);
    item.last_step = record(item.last_step, kStop, after_head);
    return item;
  }

  double emission(const Item& item, Label tag) {
    const LookAhead& next = look_aheads_[item.approach];
    return scorer_.word(*item.frame, tag, next.word, next.lexical[tag]);
  }

  void take_word(Item item, Label tag, bool after_head) {
    const Finished child = finish(tag, look_aheads_[item.approach].word);
    Frame grown = attach(*item.frame, child, after_head, grammar_.kinds.begin());
    grown.corner = scorer_.corner_after(*item.frame, tag);
    item.last_step = record(item.last_step, tag, after_head);
    arrive(item, grown, grown.signature(), emission(item, tag));
  }

  void arrive(const Item& item, const Frame& frame, uint64_t signature, double emission) {
    const double weight = std::max(item.weight() * emission, std::numeric_limits<double>::min());
    const auto [place, added] = places_.insert(signature, static_cast<int>(reached_.size()));
    if (added) reached_.push_back({&frames.emplace_back(frame), 0});
    if (Analysis& merged = reached_[*place]; weight > merged.score) {
      merged.score = weight;
      merged.words = variety_.hash(item.string);
    }
    variety_.advance(item.string);
    advances.push_back(
        {item.approach, item.from, *place, item.last_step, item.structure, emission});
    // The beam tightens with the cube of the number of analyses in it.
    best_ = std::max(best_, weight);
    const double size = static_cast<double>(reached_.size());
    threshold_ = std::max(threshold_, best_ * std::min(1.0, beam_factor_ * size * size * size));
  }

  // The paper's answer to a garden path: close the best analysis, and hang the word under TOP.
  void recover() {
    was_cut_short = true;
    Item item = *std::max_element(items_.begin(), items_.end(),
                                  [](const Item& a, const Item& b) { return a.origin < b.origin; });
    while (item.frame->parent) {
      item.structure *= scorer_.children(*item.frame)[kStop];
      const double head = scorer_.head(*item.frame->parent, item.frame->label());
      item.structure *= std::max(head, 1 - head);
      item = stopped(item, head > 0.5);
    }
    const float* probs = scorer_.children(*item.frame);
    const float* lexical = look_aheads_[item.approach].lexical;
    Label best = kStop;
    for (int tag = kFirstLabel; lexical && tag < grammar_.num_labels; ++tag) {
      if (grammar_.is_tag(tag) && (best == kStop || lexical[tag] > lexical[best])) best = tag;
    }
    const double head = best == kStop ? 0 : scorer_.head(*item.frame, best);
    item.structure *= probs[best] * std::max(head, 1 - head);
    item.structure = std::max(item.structure, std::numeric_limits<double>::min());
    best == kStop ? stop(item, false) : take_word(item, best, head > 0.5);
  }

  int record(int previous, Label label, bool after_head) {
    steps.push_back({previous, step_of(label, after_head)});
    return static_cast<int>(steps.size()) - 1;
  }

  const Grammar& grammar_;
  const double beam_factor_;
  const bool best_only_;
  Scorer scorer_;
  Variety variety_;
  Interrupts interrupts_;
  std::vector<LookAhead> look_aheads_;  // beside the approaches
  std::vector<Item> items_;
  std::vector<Candidate> queue_;
  Beam reached_;
  FlatMap<int> places_;      // from a stack's signature to its place in reached_
  FlatMap<double> resumed_;  // the best weight of each stack that a stop has led to
  double reference_ = 0, best_ = 0, floor_ = 0, threshold_ = 0;
};

}  // namespace latparse::incremental
