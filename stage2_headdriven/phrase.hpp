// A phrase that grows outward from its head child, left side first, and is held to marks.py.
//
// The forest decoder is given all of a phrase's children and asks which is the head. Here the head
// is guessed first, so the head rules and the marking rules become a small automaton over the
// modifiers, which accepts a phrase just when marks.py would give it that head and those marks.
#pragma once

#include "stage1_pcfg/hypergraph.hpp"
#include "stage2_headdriven/model.hpp"

namespace latparse {

// A finished constituent.
struct Constituent {
  Headed headed;
  bool has_verb, is_wrapper;  // a wrapper is the NP over a base NP
  uint64_t signature() const {
    return (uint64_t(headed.entry) << 8 | headed.symbol) << 2 | has_verb << 1 | is_wrapper;
  }
};

class Phrase {
 public:
  Phrase() = default;

  // The head child alone, with its left frame. `label` is plain.
  Phrase(const LabelTables& labels, int label, const Constituent& child, int frame)
      : frontier{symbol_of(labels, label, child.headed.symbol, frame), kLeft, frame, child.headed},
        head(child.headed),
        has_verb(child.has_verb && !is_base(labels)),
        best_rank_(rank(labels, labels.printed[head.symbol])) {
    if (frame != 0) coordination_ = kForbidden;
    if (frontier.parent != 2 * labels.np) return;
    if (child.is_wrapper) coordination_ = kRequired;
    if (head.symbol == labels.base_np_symbol()) coordination_ = kForbidden;
  }

  static int symbol_of(const LabelTables& labels, int label, int head_symbol, int left_frame) {
    const int head_label = labels.printed[head_symbol];
    if (label == labels.np && head_label != labels.np) return labels.base_np_symbol();
    if (label == labels.s && head_label == labels.vp && left_frame == 0) {
      return labels.subjectless_symbol();
    }
    return 2 * label;
  }

  // Takes the next modifier outward. False if no phrase can come of it.
  bool attach(const Model& model, const Constituent& modifier) {
    const LabelTables& labels = model.labels;
    const int symbol = modifier.headed.symbol, label = labels.printed[symbol];
    if (is_base(labels) ? modifier.is_wrapper : symbol == labels.base_np_symbol()) return false;
    const bool is_marked = symbol % 2 == 1;
    if (is_base(labels) ? is_marked : !check_role(labels, label, is_marked)) return false;
    if (!(frontier.side == kLeft ? rival_on_left(labels, label) : rival_on_right(labels, label))) {
      return false;
    }
    ends_in_cc_ = label == labels.cc;
    is_alone_ = false;
    has_verb = !is_base(labels) && (has_verb || modifier.has_verb);
    frontier = model.after(frontier, modifier.headed, modifier.has_verb);
    return true;
  }

  // Ends the left side and starts the right with this frame.
  bool turn(const LabelTables& labels, int frame) {
    if (frame != 0 && coordination_ != kOptional && coordination_ != kForbidden) return false;
    if (frame != 0) coordination_ = kForbidden;
    const int label = labels.printed[head.symbol];
    frontier = {frontier.parent, kRight, frame, head};
    ends_in_cc_ = label == labels.cc && !is_alone_;
    may_shift_ = is_ordinary(labels, label);
    return true;
  }

  bool may_finish(const LabelTables& labels) const {
    if (frontier.frame != 0 || !is_head_ || coordination_ == kRequired) return false;
    return !is_alone_ || is_wrapper(labels) || labels.printed[head.symbol] < label(labels);
  }

  bool is_wrapper(const LabelTables& labels) const {
    return is_alone_ && frontier.parent == 2 * labels.np && head.symbol == labels.base_np_symbol();
  }
  bool is_base(const LabelTables& labels) const {
    return frontier.parent == labels.base_np_symbol();
  }
  // Whether another child outranks the head, so that only the coordination shift can save it.
  bool is_outranked() const { return !is_head_; }

  // Equal for phrases with the same future.
  uint64_t signature() const {
    const uint64_t flags = has_verb << 4 | is_head_ << 3 | may_shift_ << 2 | ends_in_cc_ << 1;
    const uint64_t rules = (best_rank_ << 2 | coordination_) << 5 | flags | is_alone_;
    const uint64_t place = (frontier.parent << 1 | frontier.side) << 10 | frontier.frame;
    const uint64_t shape = ((rules << 19 | place) << 11 | frontier.history()) << 8 | head.symbol;
    return scramble(scramble(shape) ^ uint64_t(head.entry) << 32 ^ frontier.head.entry) >> 1;
  }

  Frontier frontier{};
  Headed head{};
  bool has_verb = false;

 private:
  // Whether a CC may, must, or does stand between two other children.
  enum Coordination : uint8_t { kOptional, kForbidden, kRequired, kFound };

  int label(const LabelTables& labels) const { return labels.printed[frontier.parent]; }
  int rank(const LabelTables& labels, int child) const {
    return labels.head_rank[label(labels) * labels.num_labels + child];
  }
  static bool is_ordinary(const LabelTables& labels, int label) {
    return labels.previous_class[label] == 3;  // neither CC nor punctuation
  }
  bool passes_head_on(const LabelTables& labels, int child) const {
    return label(labels) != labels.np || child == labels.np;
  }

  bool check_role(const LabelTables& labels, int child, bool is_marked) {
    if (ends_in_cc_ && coordination_ == kForbidden) return false;
    if (ends_in_cc_) coordination_ = kFound;
    const int parent = label(labels);
    const bool is_object = parent == labels.pp && frontier.side == kRight &&
                           child >= labels.num_tags && child != labels.prn &&
                           labels.printed[head.symbol] != labels.pp;
    if (is_marked) {
      return (is_object || labels.may_be_complement[parent * labels.num_labels + child]) &&
             (frontier.frame & 3 * labels.frame_slot[child]) != 0;
    }
    if (is_object && coordination_ == kOptional) coordination_ = kRequired;
    return !is_object || frontier.frame == 0;
  }

  // An even rank goes to the leftmost child that has it, an odd one to the rightmost.
  bool rival_on_left(const LabelTables& labels, int child) {
    const int own = labels.printed[head.symbol], wanted = rank(labels, child);
    if (wanted < best_rank_ + 1 - best_rank_ % 2) best_rank_ = wanted, is_head_ = false;
    if (may_shift_ && is_ordinary(labels, child)) is_head_ = may_shift_ = false;
    if (is_alone_) may_shift_ = child == labels.cc && passes_head_on(labels, own);
    return is_head_ || is_ordinary(labels, own);
  }

  bool rival_on_right(const LabelTables& labels, int child) {
    if (const int wanted = rank(labels, child); wanted < best_rank_ + best_rank_ % 2) {
      best_rank_ = wanted;
      is_head_ = may_shift_ && ends_in_cc_ && passes_head_on(labels, child);
    }
    may_shift_ &= !is_ordinary(labels, child);
    return is_head_ || may_shift_;
  }

  uint8_t best_rank_ = 0;  // of the child that the head rules pick before any shift
  Coordination coordination_ = kOptional;
  bool is_head_ = true;
  bool may_shift_ = false;  // a shift could carry the head from here (left side) or to here (right)
  bool ends_in_cc_ = false;  // in a CC that one more child would put between two others
  bool is_alone_ = true;
};

}  // namespace latparse
