// The Viterbi alignment of known words to a CTC matrix, under a beam. See alignment.py.
#include <nanobind/stl/vector.h>

#include "fst/ctc/prefixes.hpp"

namespace latparse {
namespace {

// A step through the text: a symbol, or the blanks at a place. The last symbol is a state's own,
// which is all that CTC's rule against repeats needs.
struct Step {
  int symbol;  // or -1 for blanks
  int place;   // the one reached
  int word;    // the one that it spells, or -1
};

// Each word has a place before each of its letters and one after the last, where a separator or
// an opening symbol leads on. Any way to spell a word with the symbols will do.
struct Text {
  Text(const std::vector<std::string>& words, const std::vector<Symbol>& symbols) {
    std::unordered_multimap<std::string_view, int> by_spelling;
    std::vector<int> separators;
    size_t longest = 0;
    for (int symbol = 0; symbol < static_cast<int>(symbols.size()); ++symbol) {
      const Symbol& own = symbols[symbol];
      if (own.text.empty() && own.closes) separators.push_back(symbol);
      if (!own.plain.empty()) by_spelling.emplace(own.plain, symbol);
      longest = std::max(longest, own.plain.size());
    }
    int places = 1;
    for (const std::string& word : words) places += static_cast<int>(word.size()) + 1;
    leaving.resize(places);
    for (int place = 0; place < places; ++place) steps.push_back({-1, place, -1});
    const auto add = [&](int from, Step step) {
      leaving[from].push_back(static_cast<int>(steps.size()));
      steps.push_back(step);
    };
    int first = 0;
    for (const int symbol : separators) add(0, {symbol, 0, -1});
    for (int word = 0; word < static_cast<int>(words.size()); ++word) {
      const std::string_view letters = words[word];
      const int size = static_cast<int>(letters.size()), next = first + size + 1;
      for (int at = 0; at < size; ++at) {
        for (int end = at + 1; end <= size && size_t(end - at) <= longest; ++end) {
          const auto [low, high] = by_spelling.equal_range(letters.substr(at, end - at));
          for (auto found = low; found != high; ++found) {
            const Symbol& own = symbols[found->second];
            if ((own.opens && at > 0) || (own.closes && end < size)) continue;
            add(first + at, {found->second, own.closes ? next : first + end, word});
            if (own.opens && word > 0) leaving[first - 1].push_back(leaving[first].back());
          }
        }
      }
      for (const int symbol : separators) {
        add(next, {symbol, next, -1});
        leaving[next - 1].push_back(leaving[next].back());
      }
      first = next;
    }
  }

  std::vector<Step> steps;  // the first are the places' blanks
  std::vector<std::vector<int>> leaving;
};

struct Way {
  int step;
  double cost;
  int link, spoken_until;
};

// Made when a way begins a word.
struct Link {
  int before, word, start, earlier_end;
  double cost;
};

// The first frame, the end and the cost so far of each word that the best way reaches.
// `costs` holds each symbol's in each frame, and `blanks` the blank's.
nb::object align(nb::handle matrix, nb::handle blank_costs, nb::handle symbol_list,
                 const std::vector<std::string>& words, double beam) {
  const Array<float> costs(matrix), blanks(blank_costs);
  const std::vector<Symbol> symbols = symbols_of(symbol_list);
  check(size_t(costs.size()) == blanks.size() * symbols.size(), "the matrix does not fit");
  const Text text(words, symbols);
  std::vector<Way> now{{0, 0, 0, 0}}, next;
  std::vector<Link> links{{0, -1, 0, 0, 0}};
  std::vector<int> way_of(text.steps.size(), -1);
  const auto cheaper = [](const Way& a, const Way& b) { return a.cost < b.cost; };
  without_gil([&] {
    Interrupts interrupts;
    for (int frame = 0; frame < blanks.size(); ++frame) {
      interrupts.poll();
      const auto take = [&](Way way, int number) {
        const Step& step = text.steps[number];
        const double before = way.cost;
        way.cost += step.symbol < 0 ? blanks[frame] : costs[frame * symbols.size() + step.symbol];
        if (way_of[number] >= 0 && next[way_of[number]].cost <= way.cost) return;
        if (step.word > links[way.link].word) {
          links.push_back({way.link, step.word, frame, way.spoken_until, before});
          way.link = static_cast<int>(links.size()) - 1;
        }
        if (step.word >= 0) way.spoken_until = frame + 1;
        way.step = number;
        if (way_of[number] < 0) way_of[number] = static_cast<int>(next.size()), next.emplace_back();
        next[way_of[number]] = way;
      };
      for (const Way& way : now) {
        const Step& step = text.steps[way.step];
        take(way, step.place);
        if (step.symbol >= 0) take(way, way.step);
        for (const int number : text.leaving[step.place]) {
          if (text.steps[number].symbol != step.symbol) take(way, number);
        }
      }
      const double most = std::min_element(next.begin(), next.end(), cheaper)->cost + beam;
      now.clear();
      for (const Way& way : next) {
        way_of[way.step] = -1;
        if (way.cost <= most) now.push_back(way);
      }
      next.clear();
    }
  });
  const auto unfinished = std::partition(now.begin(), now.end(), [&](const Way& way) {
    return text.steps[way.step].place + 2 >= static_cast<int>(text.leaving.size());
  });
  const bool finished = unfinished != now.begin();
  const Way best = *std::min_element(now.begin(), finished ? unfinished : now.end(), cheaper);
  const size_t reached = links[best.link].word + 1;
  std::vector<int32_t> starts(reached), ends(reached);
  std::vector<double> so_far(reached + 1, best.cost);
  for (int at = best.link, end = best.spoken_until; at; at = links[at].before) {
    const Link& link = links[at];
    starts[link.word] = link.start, so_far[link.word] = link.cost;
    ends[link.word] = std::exchange(end, link.earlier_end);
  }
  return nb::make_tuple(to_numpy(std::move(starts)), to_numpy(std::move(ends)),
                        to_numpy(std::move(so_far)), finished);
}

}  // namespace

void bind_ctc_alignment(nb::module_& module) { module.def("align_ctc", &align); }

}  // namespace latparse
