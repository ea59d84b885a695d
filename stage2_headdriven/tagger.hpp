// The trigram tagger, one state of a lattice at a time. See tagger.py.
#pragma once

#include "stage2_headdriven/model.hpp"

namespace latparse {

class Tagger {
 public:
  // The best path to a state that ends in these two tags.
  struct History {
    int before, last;
    double score;
  };
  using Histories = std::vector<History>;

  Tagger(const Model& model, nb::handle tables)
      : model_(model),
        num_tags_(model.labels.num_tags),
        trigram_(tables.attr("trigram")),
        first_entry_(tables.attr("lexicon").attr("first_entry")),
        emission_(tables.attr("lexicon").attr("entry_log_prob")) {}

  int num_words() const { return first_entry_.size() - 1; }
  Histories start() const { return {{num_tags_, num_tags_, 0}}; }

  // The word's entries within `beam` of its best. Their histories are added to `after`.
  std::vector<int> tag(const Histories& before, int word, double arc_score, double beam,
                       Histories& after) const {
    const int first = first_entry_[word], last = first_entry_[word + 1];
    const auto extended = [&](const History& history, int entry) {
      const int context = history.before * (num_tags_ + 1) + history.last;
      return history.score + arc_score + emission_[entry] +
             trigram_[context * num_tags_ + model_.entry_tag[entry]];
    };
    std::vector<double> scores(last - first, kImpossible);
    for (const History& history : before) {
      for (int entry = first; entry < last; ++entry) {
        scores[entry - first] = std::max(scores[entry - first], extended(history, entry));
      }
    }
    const double floor = *std::max_element(scores.begin(), scores.end()) - beam;
    std::vector<int> entries;
    for (int entry = first; entry < last; ++entry) {
      if (scores[entry - first] < floor) continue;
      entries.push_back(entry);
      for (const History& history : before) {
        after.push_back({history.last, model_.entry_tag[entry], extended(history, entry)});
      }
    }
    return entries;
  }

  // Leaves the best history of each pair of tags, if it is within `beam`; the best of all is first.
  void settle(Histories& histories, double beam) const {
    std::stable_sort(histories.begin(), histories.end(),
                     [](const History& a, const History& b) { return a.score > b.score; });
    FlatMap<char> seen;
    Histories kept;
    for (const History& history : histories) {
      if (history.score < histories[0].score - beam) break;
      if (seen.insert(history.before << 8 | history.last, 0).second) kept.push_back(history);
    }
    histories.swap(kept);
  }

 private:
  const Model& model_;
  const int num_tags_;
  const Array<double> trigram_;
  const Array<int> first_entry_;
  const Array<double> emission_;
};

}  // namespace latparse
