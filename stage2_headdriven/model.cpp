#include "stage2_headdriven/model.hpp"

namespace latparse {
namespace {

constexpr int kStop = 0xFFFF;
constexpr int kLevels = 4;
constexpr int kSmallFrames = 6;
constexpr int kPunctuationClass = 2;

// The place of `wanted` in the sorted values[first:last], or -1. Branch-free, as most runs are
// short.
int find(const Array<int>& values, int first, int last, int wanted) {
  if (first == last) return -1;
  for (int size = last - first; size > 1; size -= size / 2) {
    first += values[first + size / 2] <= wanted ? size / 2 : 0;
  }
  return values[first] == wanted ? first : -1;
}

}  // namespace

LabelTables::LabelTables(nb::handle tables)
    : num_labels(nb::cast<int>(tables.attr("num_labels"))),
      num_tags(nb::cast<int>(tables.attr("num_tags"))),
      named(tables.attr("named")),
      is_verb(tables.attr("is_verb")),
      previous_class(tables.attr("previous_class")),
      frame_slot(tables.attr("frame_slot")),
      head_rank(tables.attr("head_rank")),
      may_be_complement(tables.attr("may_be_complement")),
      printed(tables.attr("printed")) {}

int LabelTables::head_of(int parent, const std::vector<int>& children) const {
  const int* rank = &head_rank[parent * num_labels];
  int head = 0;
  for (int at = 1; at < static_cast<int>(children.size()); ++at) {
    const int best = rank[children[head]];
    if (rank[children[at]] < best + best % 2) head = at;
  }
  if ((parent == np && children[head] != np) || head < 2 || children[head - 1] != cc) return head;
  for (int at = head - 2; at >= 0; --at) {
    if (previous_class[children[at]] > kPunctuationClass) return at;
  }
  return head;
}

bool LabelTables::is_coordinated(const std::vector<int>& children) const {
  return children.size() > 2 && std::count(children.begin() + 1, children.end() - 1, cc) > 0;
}

void LabelTables::find_roles(int parent, const std::vector<int>& children, int head,
                             std::vector<Role>& roles) const {
  roles.assign(children.size(), kNever);
  if (children[head] == parent || is_coordinated(children)) return;
  for (int at = 0; at < static_cast<int>(children.size()); ++at) {
    if (at == head || children[at] < num_tags) continue;
    if (may_be_complement[parent * num_labels + children[at]]) {
      roles[at] = kMaybe;
    } else if (parent == pp && at > head && children[at] != prn) {
      roles[at] = kAlways;
      return;
    }
  }
}

Model::Model(nb::handle model)
    : labels(model.attr("tables")),
      entry_tag(model.attr("lexicon").attr("entry_tag")),
      entry_word(model.attr("lexicon").attr("entry_word")),
      entry_joint(model.attr("lexicon").attr("entry_joint")),
      keys_(model.attr("keys")),
      first_finer_(model.attr("first_finer")),
      first_outcome_(model.attr("first_outcome")),
      outcomes_(model.attr("outcomes")),
      counts_(model.attr("counts")),
      totals_(model.attr("totals")),
      smoothing_(model.attr("smoothing")),
      entry_log_prob_(model.attr("lexicon").attr("entry_log_prob")),
      hidden_key_(nb::cast<uint64_t>(model.attr("hidden").attr("key"))),
      hidden_frame_(nb::cast<int>(model.attr("hidden").attr("frame"))),
      hidden_history_(nb::cast<int>(model.attr("hidden").attr("history"))),
      coarsest_(first_finer_[0]) {
  const Array<int64_t> coarsest(model.attr("coarsest_keys"));
  for (int at = 0; at < coarsest.size(); ++at) coarsest_.insert(coarsest[at], at);
}

double Model::smoothed(uint64_t coarsest, std::initializer_list<int> finer, int outcome,
                       double chance) const {
  const int* found = coarsest_.find(coarsest & ~hidden_key_);
  if (found == nullptr) return chance;
  const double* smoothing = &smoothing_[(coarsest & 7) * kLevels * 2];
  const int num_coarsest = first_finer_[0];  // these have no place in keys_
  const int* next_key = finer.begin();
  for (int context = *found, seen = 0;; smoothing += 2) {
    const int first = first_outcome_[context], last = first_outcome_[context + 1];
    if (seen >= 0) seen = find(outcomes_, first, last, outcome);
    const double reserve = smoothing[0] + smoothing[1] * (last - first);
    chance = ((seen < 0 ? 0 : counts_[seen]) + reserve * chance) / (totals_[context] + reserve);
    if (next_key == finer.end()) return chance;
    context = find(keys_, first_finer_[context] - num_coarsest,
                   first_finer_[context + 1] - num_coarsest, *next_key++);
    if (context < 0) return chance;
    context += num_coarsest;
  }
}

double Model::root(Headed top) const {
  const uint64_t word_key = key(kWord, 2 * labels.root(), 0, 0, 0, tagged(top) << 8);
  return smoothed(key(kRoot), {}, tagged(top), 1.0 / (labels.num_symbols() * labels.num_tags)) *
         smoothed(word_key, {}, top.entry, std::exp(entry_log_prob_[top.entry]));
}

double Model::head_child(int parent, Headed head) const {
  return smoothed(key(kHead, parent), {entry_tag[head.entry], entry_word[head.entry]}, head.symbol,
                  1.0 / labels.num_symbols());
}

double Model::frame(int parent, Headed head, int side, int frame) const {
  if (parent == labels.base_np_symbol() || hidden_frame_) return 1;
  const bool is_small = (frame & (frame - 1)) == 0 && (frame & 0x2AA) == 0;  // one slot, once
  return smoothed(key(kFrame, parent, side, 0, head.symbol),
                  {entry_tag[head.entry], entry_word[head.entry]}, frame,
                  is_small ? 1.0 / kSmallFrames : 0);
}

double Model::modifier_label(const Frontier& at, int outcome) const {
  return smoothed(
      key(kModifier, at.parent, at.side, at.frame),
      {at.history() & ~hidden_history_, entry_tag[at.head.entry], entry_word[at.head.entry]},
      outcome, 1.0 / (labels.num_symbols() * labels.num_tags + 1));
}

double Model::modifier(const Frontier& at, Headed modifier) const {
  const uint64_t word_key = key(kWord, at.parent, at.side, at.frame, at.history(),
                                tagged(modifier) << 8 | entry_tag[at.head.entry]);
  return modifier_label(at, tagged(modifier)) * smoothed(word_key, {entry_word[at.head.entry]},
                                                         modifier.entry,
                                                         std::exp(entry_log_prob_[modifier.entry]));
}

double Model::stop(const Frontier& at) const { return modifier_label(at, kStop); }

Frontier Model::after(Frontier at, Headed modifier, bool has_verb) const {
  if (at.parent == labels.base_np_symbol()) {
    at.head = modifier;
    return at;
  }
  const int label = labels.printed[modifier.symbol];
  at.previous = labels.previous_class[label];
  at.past_verb |= has_verb;
  if (modifier.symbol % 2 == 1) at.frame -= labels.frame_slot[label];
  return at;
}

}  // namespace latparse
