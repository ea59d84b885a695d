// Replays treebank derivations, so that training reads the very functions that the search does.
#include "incremental/contexts.hpp"

#include <algorithm>
#include <deque>
#include <stdexcept>

namespace latparse::incremental {
namespace {

class Replay {
 public:
  Replay(const Array<int32_t>& words, const Array<uint8_t>& kinds) : words_(words), kinds_(kinds) {}

  void take(int32_t step) {
    if (step < 0 || step / 2 >= kinds_.size()) throw std::invalid_argument("no such label");
    const Label label = static_cast<Label>(step / 2);
    if (stack_.empty()) stack_.emplace_back();
    const Frame& top = stack_.back();
    Context values = context_of(top);
    values[kNewChild] = label;
    contexts.insert(contexts.end(), values.begin(), values.end());
    if (label == kStop) {
      const Finished child = finish(top);
      stack_.pop_back();
      if (!stack_.empty()) add(child, step % 2);
    } else if (label == kAdjoin) {
      stack_.back() = adjoin(top, kinds_.begin());
    } else if (kinds_[label] & kTag) {
      if (position_ == words_.size()) throw std::invalid_argument("more tags than words");
      add(finish(label, words_[position_++]), step % 2);
    } else {
      stack_.push_back(open_child(top, label, kinds_.begin()));
    }
  }

  std::vector<uint32_t> contexts, head_contexts;
  std::vector<uint8_t> head_choices;

 private:
  void add(const Finished& child, bool after_head) {
    Frame& top = stack_.back();
    if (top.seeks_head()) {
      const Context values = rule_context(top, child.edge[0]);
      head_contexts.insert(head_contexts.end(), values.begin(), values.end());
      head_choices.push_back(after_head);
    }
    top = attach(top, child, after_head, kinds_.begin());
  }

  const Array<int32_t>& words_;
  const Array<uint8_t>& kinds_;
  std::deque<Frame> stack_;
  int position_ = 0;
};

nb::tuple replay(nb::handle step_array, nb::handle word_array, nb::handle kind_array) {
  const Array<int32_t> steps(step_array), words(word_array);
  const Array<uint8_t> kinds(kind_array);
  Replay replay(words, kinds);
  {
    nb::gil_scoped_release released;
    Interrupts interrupts;
    replay.contexts.reserve(size_t{kNumFunctions} * steps.size());
    for (int32_t step : steps) {
      interrupts.poll();
      replay.take(step);
    }
  }
  return nb::make_tuple(to_numpy(std::move(replay.contexts)),
                        to_numpy(std::move(replay.head_contexts)),
                        to_numpy(std::move(replay.head_choices)));
}

}  // namespace

void bind_contexts(nb::module_& module) { module.def("replay", &replay); }

}  // namespace latparse::incremental
