// The probabilities of a derivation's steps (Roark 2004, section 3.2).
#pragma once

#include <memory>
#include <numeric>

#include "incremental/grammar.hpp"

namespace latparse::incremental {

// A cache in which a new key takes the place of whichever one was in its slot.
template <class Value>
class Recent {
 public:
  Recent(int bits, size_t width = 1)
      : shift_(64 - bits),
        width_(width),
        keys_(size_t{1} << bits),
        values_(new Value[keys_.size() * width]) {}

  // The key's values, which fill(values) computes if need be. They last until the next call.
  template <class Fill>
  const Value* get(uint64_t key, Fill fill) {
    const size_t slot = key >> shift_;
    Value* values = &values_[slot * width_];
    if (std::exchange(keys_[slot], key | 1) != (key | 1)) fill(values);
    return values;
  }

 private:
  int shift_;
  size_t width_;
  std::vector<uint64_t> keys_;
  std::unique_ptr<Value[]> values_;
};

// The grammar's probabilities for one search. Most analyses in a beam differ only far down their
// stacks, so the same few questions are asked again and again.
class Scorer {
 public:
  explicit Scorer(const Grammar& grammar)
      : grammar_(grammar), size_(grammar.num_labels), nodes_(grammar.child.size()) {}

  // P(next child | context): the chains' weighted geometric mean, normalized.
  const float* children(const Frame& frame) {
    const Context context = context_of(frame);
    const bool may_stop = !frame.is_empty() || !frame.parent;
    const bool may_adjoin = !frame.is_empty() && frame.parent;
    uint64_t key = mix(may_stop, may_adjoin);
    for (size_t number = 0; number < nodes_.size(); ++number) {
      const Chain& chain = grammar_.child[number];
      nodes_[number] = *matches_.get(chain.digest(context, number + 1), [&](uint32_t* node) {
        *node = chain.match(context).deepest();
      });
      key = mix(key, nodes_[number]);
    }
    return products_.get(key, [&](float* probs) { multiply(probs, may_stop, may_adjoin); });
  }

  // P(word | tag, context). `lexical` is P(word | tag), to which the chains back off.
  double word(const Frame& frame, Label tag, Word word, double lexical) {
    Context context = context_of(frame);
    context[kNewChild] = tag;
    uint64_t key = mix(tag, word);
    for (const Chain& chain : grammar_.word) key = chain.digest(context, key);
    return *words_.get(key, [&](double* prob) {
      *prob = lexical;
      for (const Chain& chain : grammar_.word) {
        *prob = chain.probability(chain.match(context), word, *prob);
      }
    });
  }

  // The probability that the last child is the head, given the one that follows it.
  double head(const Frame& frame, Label next) {
    if (!frame.seeks_head()) return 0;
    const Chain& chain = grammar_.head;
    const Context context = rule_context(frame, next);
    return *heads_.get(chain.digest(context, 1), [&](double* prob) {
      *prob = std::min(1.0, chain.probability(chain.match(context), 1, 0.5));
    });
  }

  Frame open(const Frame& parent, Label label) {
    Frame frame = open_child(parent, label, grammar_.kinds.begin());
    frame.corner = grammar_.opening_corner[label];
    frame.parent_corner = corner_after(parent, label);
    return frame;
  }

  Frame adjoin(const Frame& inner) {
    Frame outer = incremental::adjoin(inner, grammar_.kinds.begin());
    outer.corner = grammar_.adjoined_corner[outer.label()];
    return outer;
  }

  int corner_after(const Frame& frame, Label label) {
    const Chain& chain = grammar_.corner_tag;
    const Context context{frame.label(), label, frame.children[0], frame.children[1]};
    return *matches_.get(chain.digest(context, nodes_.size() + 1),
                         [&](uint32_t* node) { *node = chain.match(context).deepest(); });
  }

 private:
  void multiply(float* probs, bool may_stop, bool may_adjoin) {
    std::fill_n(probs, size_, 0.0f);
    for (size_t number = 0; number < nodes_.size(); ++number) {
      const float* logs = factors_.get(mix(number, nodes_[number]), [&](float* row) {
        const Chain& chain = grammar_.child[number];
        chain.distribution(chain.path_to(nodes_[number]), row, size_);
        for (int label = 0; label < size_; ++label) row[label] = std::log(row[label]);
      });
      const float exponent = grammar_.exponents[number];
      for (int label = 0; label < size_; ++label) probs[label] += exponent * logs[label];
    }
    for (int label = 0; label < size_; ++label) probs[label] = std::exp(probs[label]);
    if (!may_stop) probs[kStop] = 0;
    if (!may_adjoin) probs[kAdjoin] = 0;
    const float scale = 1 / std::accumulate(probs, probs + size_, 0.0f);
    for (int label = 0; label < size_; ++label) probs[label] *= scale;
  }

  const Grammar& grammar_;
  int size_;
  std::vector<uint32_t> nodes_;  // the longest known context of each child chain
  Recent<uint32_t> matches_{12};
  Recent<double> words_{8}, heads_{9};
  Recent<float> factors_{10, static_cast<size_t>(size_)}, products_{9, static_cast<size_t>(size_)};
};

}  // namespace latparse::incremental
