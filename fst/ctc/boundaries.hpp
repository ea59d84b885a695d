// The lattice that the CTC search leaves behind: a state for each frame at which a word may begin.
#pragma once

#include "fst/ctc/prefixes.hpp"

namespace latparse {

struct Boundaries {
  struct State {
    int frame;
    Context context;  // of the best way here
    double behind;    // that way's score
  };
  struct Arc {
    int source, target, prefix;
    int spoken_until;  // the frame after the word's last symbol
    float acoustic, score;
  };

  // The arcs within the beam, which are sorted by target, as arrays. A pause after a word becomes
  // an arc of its own, so that the word has its own end.
  nb::object to_arrays(const Prefixes& prefixes, double beam) const {
    std::vector<double> ahead(states.size(), kImpossible);
    std::vector<int32_t> source, target, word, frame;
    std::vector<double> acoustic;
    for (const State& state : states) frame.push_back(state.frame);
    const auto add = [&](int from, int to, int said, double score) {
      source.push_back(from), target.push_back(to), word.push_back(said), acoustic.push_back(score);
    };
    nb::list words;
    std::unordered_map<std::string, int> numbers;
    std::vector<int> said(prefixes.size(), -1);
    FlatMap<int> pauses;
    ahead.back() = 0;
    words.append(""), said[0] = 0;
    for (auto arc = arcs.rbegin(); arc != arcs.rend(); ++arc) {
      const double rest = arc->score + ahead[arc->target];
      if (rest == kImpossible) continue;
      ahead[arc->source] = std::max(ahead[arc->source], rest);
      if (states[arc->source].behind + rest < states.back().behind - beam) continue;
      if (said[arc->prefix] < 0) {
        const auto [found, added] = numbers.emplace(prefixes.spelled(arc->prefix, &Symbol::text),
                                                    static_cast<int>(words.size()));
        if (added) words.append(found->first);
        said[arc->prefix] = found->second;
      }
      int end = arc->target;
      if (arc->prefix && arc->spoken_until < frame[end]) {
        const auto [pause, added] =
            pauses.insert(pack(end, arc->spoken_until), static_cast<int>(frame.size()));
        if (added) frame.push_back(arc->spoken_until), add(*pause, end, 0, 0);
        end = *pause;
      }
      add(arc->source, end, said[arc->prefix], arc->acoustic);
    }
    return nb::make_tuple(to_numpy(std::move(source)), to_numpy(std::move(target)),
                          to_numpy(std::move(word)), to_numpy(std::move(acoustic)),
                          to_numpy(std::move(frame)), states.size() - 1, words);
  }

  std::vector<State> states;
  std::vector<Arc> arcs;
};

}  // namespace latparse
