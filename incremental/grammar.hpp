// A trained model's tables, and the look-ahead probability (Roark 2004, equations 15 to 17).
#pragma once

#include "incremental/smoothing.hpp"

namespace latparse::incremental {

struct Grammar {
  Grammar(nb::handle kind_array, nb::handle plain_array, uint32_t words, nb::dict chains,
          nb::handle exponent_array)
      : kinds(kind_array),
        plain(plain_array),
        exponents(exponent_array),
        num_labels(kinds.size()),
        num_words(words),
        head(chains["head"][0], 2),
        corner_tag(chains["corner_tag"][0], num_labels),
        corner_word(chains["corner_word"][0], num_words) {
    require(num_labels > kFirstLabel && num_labels < 1 << 16 && plain.size() == num_labels,
            "bad labels");
    require(kinds[kTop] == 0 && kinds[kAdjoin] == 0 && num_words > 0, "bad labels");
    for (nb::handle arrays : chains["child"]) child.emplace_back(arrays, num_labels);
    for (nb::handle arrays : chains["word"]) word.emplace_back(arrays, num_words);
    require(exponents.size() == static_cast<int>(child.size()), "uneven arrays");
    corners.resize(size_t{1} * corner_tag.size() * num_labels);
    for (size_t node = 0; node * num_labels < corners.size(); ++node) {
      corner_tag.distribution(corner_tag.path_to(node), &corners[node * num_labels], num_labels);
    }
    for (uint32_t label = 0; label < static_cast<uint32_t>(num_labels); ++label) {
      opening_corner.push_back(corner_tag.match({label}).deepest());
      adjoined_corner.push_back(corner_tag.match({label, label}).deepest());
    }
  }

  bool is_tag(int label) const { return kinds[label] & kTag; }

  // P(tag of the next word | corner). At kStop, the probability of no more words.
  const float* corner_row(int corner) const { return &corners[size_t{1} * corner * num_labels]; }

  Frame start() const {
    Frame frame;
    frame.corner = opening_corner[kTop];
    return frame;
  }

  Array<uint8_t> kinds;
  Array<int32_t> plain;  // one number for all the labels that print alike
  Array<double> exponents;
  int num_labels;
  uint32_t num_words;
  std::vector<Chain> child, word;
  Chain head, corner_tag, corner_word;
  std::vector<float> corners;
  std::vector<int> opening_corner, adjoined_corner;  // by label
};

// LAP: the probability that a stack's next word is a given one, or that it has no next word.
class LookAhead {
 public:
  // `lexical` is P(word | label) for each label, or null for the end of the sentence.
  LookAhead(const Grammar& grammar, Word word, const float* lexical)
      : word(word), lexical(lexical), grammar_(grammar), known_(64), by_child_(grammar.num_labels) {
    if (!lexical) return;
    for (int label = kFirstLabel; label < grammar.num_labels; ++label) {
      by_child_[label] = grammar.is_tag(label) ? lexical[label]
                                               : first(grammar.opening_corner[label], label, kNull);
    }
  }

  // For a stack with a new, empty child of each label on top.
  const float* by_child() const { return by_child_.data(); }

  double of(const Frame& frame) {
    return first(frame.corner, frame.label(), frame.children[0]) +
           grammar_.corner_row(frame.corner)[kStop] * after_stop(frame);
  }

  double after_adjoin(const Frame& frame, double after_stop) {
    const int corner = grammar_.adjoined_corner[frame.label()];
    return first(corner, frame.label(), frame.label()) +
           grammar_.corner_row(corner)[kStop] * after_stop;
  }

  double after_stop(const Frame& frame) {
    double total = 0, all_stop = 1;
    for (const Frame* at = &frame; at->parent; at = at->parent) {
      total += all_stop * first(at->parent_corner, at->parent->label(), at->label());
      all_stop *= grammar_.corner_row(at->parent_corner)[kStop];
    }
    return lexical ? total : all_stop;
  }

  const Word word;
  const float* const lexical;

 private:
  // The probability that the rest of a constituent begins with the word.
  float first(int corner, Label label, Label last_child) {
    if (!lexical) return 0;
    auto [value, added] =
        known_.insert(uint64_t{1} * corner << 32 | Word{label} << 16 | last_child, 0);
    if (!added) return *value;
    const float* tags = grammar_.corner_row(corner);
    float by_tag = 0;
    for (int tag = kFirstLabel; tag < grammar_.num_labels; ++tag)
      by_tag += tags[tag] * lexical[tag];
    const Chain& chain = grammar_.corner_word;
    return *value = chain.probability(chain.match({label, last_child}), word, by_tag);
  }

  const Grammar& grammar_;
  FlatMap<float> known_;
  std::vector<float> by_child_;
};

}  // namespace latparse::incremental
