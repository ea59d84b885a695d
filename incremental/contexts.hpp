// The left context of a derivation, and the tree-walking functions that read it
// (Roark 2004, figures 4, 5, 10 and 11).
//
// The paper walks a whole partial tree. We keep only its open constituents, each with what the
// functions can still ask about its finished children. Two analyses with equal stacks therefore
// have equal futures, and the search can merge them.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>

#include "latparse/native.hpp"

namespace latparse::incremental {

using Label = uint16_t;
using Word = uint32_t;

// Label 0 is TOP on a constituent, the stop symbol as a child, and NULL as a function's value.
constexpr Label kTop = 0, kStop = 0, kNull = 0;
// As a child: the constituent stops, and becomes the first child of another with its label.
constexpr Label kAdjoin = 1;
constexpr Label kFirstLabel = 2;
constexpr Word kEndWord = 0;

// What the functions need to know about a label; derivation.py has the same numbers.
enum Kind : uint8_t { kTag = 1, kConjunction = 2, kEdited = 4, kSkipped = 8 };

inline uint64_t mix(uint64_t hash, uint64_t value) {
  hash = ((hash + 1) * 0xD6E8FEB86659FD93ull ^ value) * 0x9E3779B97F4A7C15ull;
  return hash ^ hash >> 29;
}

struct Leaf {
  Word word = kEndWord;
  uint32_t tag = kNull;
};

// The labels down the left edge of a constituent, starting with its own.
using LeftEdge = std::array<Label, 4>;

struct Finished {
  LeftEdge edge{};
  Leaf head, first, last;
  int height = 0;
};

// An open constituent, less its place in the stack. It has no padding, so its bytes can be hashed.
struct Constituent {
  LeftEdge edge{};
  std::array<Label, 3> children{};  // the last three, latest first
  Label head_label = kNull;         // kNull until the head has been found
  Leaf head;                        // of the head child, or failing that of the last child
  Leaf earlier_head;                // of the last child but one, until the head has been found
  Leaf first;                       // kept only where EDIT-LEX may ask for it
  Leaf last;                        // the latest word of the sentence
  LeftEdge edited{};                // an EDITED child that only skipped categories have followed
  Leaf edited_first;
  std::array<Label, 2> conjunct{};  // the latest child that may be conjoined, and its first child
  Label after_conjunction = false;
  Label opens_edit = false;  // on the left edge of an EDITED constituent

  Label label() const { return edge[0]; }
  bool is_empty() const { return children[0] == kNull; }
  bool seeks_head() const { return !is_empty() && head_label == kNull; }
};
static_assert(std::has_unique_object_representations_v<Constituent>);

// The top of a stack. Frames never change, so analyses share their lower parts.
struct Frame : Constituent {
  const Frame* parent = nullptr;  // as it was when this constituent was predicted
  uint64_t below = 0;             // the parent's signature
  int depth = 0, height = 0;      // the levels of the tree above it, and so far below it
  int corner = 0;                 // the look-ahead's context now
  int parent_corner = 0;          // and the parent's, once this constituent is finished

  uint64_t signature() const {
    uint64_t parts[sizeof(Constituent) / 8], hash = below;
    static_assert(sizeof parts == sizeof(Constituent));
    std::memcpy(parts, static_cast<const Constituent*>(this), sizeof parts);
    for (uint64_t part : parts) hash = mix(hash, part);
    return hash >> 1;
  }
};

inline Frame open_child(const Frame& parent, Label label, const uint8_t* kinds) {
  Frame frame;
  frame.edge[0] = label;
  frame.last = parent.last;
  frame.opens_edit = (kinds[label] & kEdited) || (parent.opens_edit && parent.is_empty());
  frame.parent = &parent;
  frame.below = parent.signature();
  frame.depth = parent.depth + 1;
  return frame;
}

inline Finished finish(Label tag, Word word) {
  Leaf leaf{word, tag};
  return {{tag}, leaf, leaf, leaf};
}

inline Finished finish(const Frame& frame) {
  return {frame.edge, frame.head, frame.first, frame.last, frame.height};
}

// `after_head` says that the child before this one is the head.
inline Frame attach(Frame frame, const Finished& child, bool after_head, const uint8_t* kinds) {
  const Label label = child.edge[0];
  if (frame.is_empty()) {
    frame.edge[1] = label;
    if (frame.opens_edit) {
      frame.edge = {frame.label(), label, child.edge[1], child.edge[2]};
      frame.first = child.first;
    }
  }
  if (after_head) {
    frame.head_label = frame.children[0];
    frame.earlier_head = {};
  } else if (frame.head_label == kNull) {
    frame.earlier_head = std::exchange(frame.head, child.head);
  }
  frame.children = {label, frame.children[0], frame.children[1]};
  frame.last = child.last;
  frame.height = std::max(frame.height, child.height + 1);
  if (kinds[label] & kSkipped) return frame;
  const bool is_edited = kinds[label] & kEdited;
  frame.edited = is_edited ? child.edge : LeftEdge{};
  frame.edited_first = is_edited ? child.first : Leaf{};
  frame.after_conjunction = (kinds[label] & kConjunction) != 0;
  if (!frame.after_conjunction && !is_edited) frame.conjunct = {label, child.edge[1]};
  return frame;
}

inline Frame adjoin(const Frame& inner, const uint8_t* kinds) {
  Frame outer = inner;
  static_cast<Constituent&>(outer) = {};
  outer.edge[0] = inner.label();
  outer.opens_edit = inner.opens_edit;
  return attach(outer, finish(inner), false, kinds);
}

// The conditioning functions; contexts.py describes them, in the same order.
enum Function {
  kLabel,
  kChild1,
  kChild2,
  kChild3,
  kParent,
  kParentChild,
  kGrandparent,
  kGrandparentChild,
  kConjParallel,
  kEditChild,
  kHeadWord,
  kHeadLabel,
  kFirstChild,
  kCommandWord,
  kCommandTag,
  kNextCommandWord,
  kNextCommandTag,
  kLeftmostParent,
  kLeftmostCommandTag,
  kEditWord,
  kLastWord,
  kLastTag,
  kNewChild,
  kNumFunctions
};
using Context = std::array<uint32_t, kNumFunctions>;

inline const Frame& above(const Frame& frame) {
  static const Frame nothing;
  return frame.parent ? *frame.parent : nothing;
}

// LEFT-CCOMMAND: the nearest constituent, from this one up, that has something to our left.
inline const Frame& commanding(const Frame& frame) {
  const Frame* at = &frame;
  while (at->is_empty() && at->parent) at = at->parent;
  return *at;
}

// CONJ-PARALLEL: how the first conjunct began, when a second one of its kind begins. Straight
// after the conjunction, the first conjunct's label.
inline Label conj_parallel(const Frame& frame) {
  const Frame& parent = above(frame);
  if (!frame.is_empty()) return frame.after_conjunction ? frame.conjunct[0] : kNull;
  const bool parallel = parent.after_conjunction && parent.conjunct[0] == frame.label();
  return parallel ? parent.conjunct[1] : kNull;
}

// EDIT-CHILD: how the false start began, when its repair begins.
inline Label edit_child(const Frame& frame) {
  const Frame& parent = above(frame);
  const Frame& holder = frame.is_empty() ? parent : frame;
  if (holder.edited[0] == kNull) return kNull;
  const int inside = holder.edited[1] == holder.label() ? 2 : 1;
  if (!frame.is_empty()) return holder.edited[inside];
  return holder.edited[inside] == frame.label() ? holder.edited[inside + 1] : kNull;
}

// Every function's value for the next child of `frame`, but for that child's own label.
inline Context context_of(const Frame& frame) {
  const Frame &parent = above(frame), &grandparent = above(parent), &command = commanding(frame);
  const Leaf next_command =
      command.earlier_head.tag != kNull ? command.earlier_head : commanding(above(command)).head;
  Context values;
  values[kLabel] = frame.label();
  values[kChild1] = frame.children[0];
  values[kChild2] = frame.children[1];
  values[kChild3] = frame.children[2];
  values[kParent] = parent.label();
  values[kParentChild] = parent.children[0];
  values[kGrandparent] = grandparent.label();
  values[kGrandparentChild] = grandparent.children[0];
  values[kConjParallel] = conj_parallel(frame);
  values[kEditChild] = edit_child(frame);
  values[kHeadWord] = frame.head.word;
  values[kHeadLabel] = frame.head_label;
  values[kFirstChild] = frame.edge[1];
  values[kCommandWord] = command.head.word;
  values[kCommandTag] = command.head.tag;
  values[kNextCommandWord] = next_command.word;
  values[kNextCommandTag] = next_command.tag;
  values[kLeftmostParent] = frame.is_empty() ? parent.label() : kNull;
  values[kLeftmostCommandTag] = frame.is_empty() ? command.head.tag : kNull;
  values[kEditWord] = command.edited_first.word;
  values[kLastWord] = frame.last.word;
  values[kLastTag] = frame.last.tag;
  values[kNewChild] = kNull;
  return values;
}

// The values that the head and look-ahead models read: the constituent's label and last children.
inline Context rule_context(const Frame& frame, Label new_child = kNull) {
  Context values{frame.label(), frame.children[0], frame.children[1], frame.children[2]};
  values[kNewChild] = new_child;
  return values;
}

// A derivation is a list of steps. Each adds a child to the open constituent, or stops it; a step
// that finishes a child also says whether the child before that one is the head.
inline int32_t step_of(Label label, bool after_head) { return 2 * label + after_head; }

}  // namespace latparse::incremental
