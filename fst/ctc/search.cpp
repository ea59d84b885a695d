// The time-conditioned prefix search that search.py describes.
//
// A hypothesis's weights are probabilities, rescaled after every frame, so the inner loop takes no
// logs. They include the score of the best way to its start, and its prefix's look-ahead, or, once
// the word is closed, the word's own score.
#include "fst/ctc/boundaries.hpp"

namespace latparse {
namespace {

struct Settings {
  double weight, word_bonus, beam, lattice_beam;
  size_t most;  // hypotheses, and symbols in a frame
};

class Search {
 public:
  Search(const Lexicon& lexicon, const Settings& settings)
      : symbols_(lexicon.symbols),
        settings_(settings),
        narrowing_(std::exp(-settings.beam)),
        bonus_(std::exp(settings.word_bonus)),
        prefixes_(lexicon, settings.weight),
        probs_(symbols_.size()) {
    lattice_.states.push_back({0, lexicon.model.ngrams.opening(), 0});
    endings_.push_back({lattice_.states[0].context, 0, 1});
    now_.push_back({0, 0, kNone, true, 1, 0, 0, 0});
  }

  void read(const float* log_probs) {
    choose_symbols(log_probs);
    best_ = 0;
    for (Hypothesis hypothesis : now_) {
      const double repeated = hypothesis.last == kNone ? 0 : probs_[hypothesis.last];
      hypothesis.blank = hypothesis.weight() * blank_;
      hypothesis.symbol *= repeated;
      best_ = std::max(best_, hypothesis.weight());
      next_.push_back(hypothesis);
    }
    if (!live_.empty()) {
      for (size_t at = 0; at < next_.size(); ++at) enlist(at);
      for (size_t at = 0; at < now_.size(); ++at) extend(at);
      begin_words();
      for (const Hypothesis& hypothesis : next_) first_with_prefix_[hypothesis.prefix] = kNone;
    }
    ++frame_;
    prune();
  }

  nb::object lattice() {
    ended_.clear();
    for (size_t at = 0; at < now_.size(); ++at) {
      ended_.push_back({at, now_[at].weight() * closing(at), true, kNone});
    }
    add_state(ended_.begin(), ended_.end(), 0);
    return lattice_.to_arrays(prefixes_, settings_.lattice_beam);
  }

 private:
  static constexpr int kNone = -1;

  struct Hypothesis {
    int start, prefix, last;  // a state of the lattice, the spelling since, and its last symbol
    bool closed;
    double blank, symbol;  // the alignments that end in a blank, and those that end in `last`
    int ending, spoken_until;
    int same_prefix = kNone;

    double weight() const { return blank + symbol; }
  };
  struct Ending {  // of a prefix as a whole word, after a start
    Context context;
    double score, factor;  // the factor replaces the look-ahead by the score
  };
  struct Ended {  // a word that another may follow in this frame
    size_t hypothesis;
    double weight;
    bool closed;    // if not, only a symbol that opens a word may follow
    int forbidden;  // a symbol that would be a repeat, not a new word
  };

  double floor() const { return best_ * narrowing_; }

  void choose_symbols(const float* log_probs) {
    for (const int symbol : live_) probs_[symbol] = 0;
    live_.clear();
    const int size = static_cast<int>(symbols_.size());
    const double least = *std::max_element(log_probs, log_probs + size) - settings_.beam;
    blank_ = 0;
    for (int symbol = 0; symbol < size; ++symbol) {
      if (symbols_[symbol].is_blank()) {
        blank_ += std::exp(log_probs[symbol]);
      } else if (log_probs[symbol] >= least) {
        live_.push_back(symbol);
      }
    }
    const auto likelier = [&](int a, int b) { return log_probs[a] > log_probs[b]; };
    if (live_.size() > settings_.most) {
      std::nth_element(live_.begin(), live_.begin() + settings_.most, live_.end(), likelier);
      live_.resize(settings_.most);
    }
    std::sort(live_.begin(), live_.end(), likelier);
    for (const int symbol : live_) probs_[symbol] = std::exp(log_probs[symbol]);
  }

  // By a symbol that does not begin another word.
  void extend(size_t at) {
    const Hypothesis from = now_[at];
    for (const int symbol : live_) {
      if (from.weight() * probs_[symbol] < floor()) break;
      const Symbol& own = symbols_[symbol];
      const double weight = (symbol == from.last ? from.blank : from.weight()) * probs_[symbol];
      if (own.text.empty()) {
        const double factor = closing(at);
        arrive({from.start, from.prefix, symbol, true, 0, weight * factor, now_[at].ending,
                from.spoken_until});
      } else if (!from.closed && !own.opens) {
        spell(from.start, from.prefix, symbol, weight);
      }
    }
  }

  void spell(int start, int before, int symbol, double weight) {
    if (weight < floor()) return;
    const int prefix = prefixes_.extend(before, symbol);
    weight *= prefixes_[prefix].lookahead / prefixes_[before].lookahead;
    Hypothesis made{start, prefix, symbol, symbols_[symbol].closes, 0, weight, kNone, frame_ + 1};
    if (made.closed) made.symbol *= ending(made).factor;
    arrive(made);
  }

  void begin_words() {
    double any = 0, opening = 0;  // the likeliest symbol that may follow each kind of word
    for (const int symbol : live_) {
      if (symbols_[symbol].text.empty()) continue;
      any = std::max(any, probs_[symbol]);
      if (symbols_[symbol].opens) opening = std::max(opening, probs_[symbol]);
    }
    ended_.clear();
    for (size_t at = 0; at < now_.size(); ++at) {
      const Hypothesis& word = now_[at];
      const double next = word.closed ? any : opening;
      if (next == 0 || word.weight() * next < floor()) continue;
      const double factor = closing(at);
      const bool repeats =
          word.last != kNone && probs_[word.last] > 0 && follows(word.closed, word.last);
      ended_.push_back({at, (repeats ? word.blank : word.weight()) * factor, word.closed, kNone});
      if (repeats) ended_.push_back({at, word.symbol * factor, word.closed, word.last});
    }
    for (auto low = ended_.begin(), high = low; low != ended_.end(); low = high) {
      const Ended kind = *low;
      high = std::partition(low, ended_.end(), [&](const Ended& other) {
        return other.closed == kind.closed && other.forbidden == kind.forbidden;
      });
      const double weight = add_state(low, high, floor() / (kind.closed ? any : opening));
      const int start = static_cast<int>(lattice_.states.size()) - 1;
      for (const int symbol : live_) {
        if (weight == 0 || symbol == kind.forbidden || !follows(kind.closed, symbol)) continue;
        spell(start, 0, symbol, weight * probs_[symbol] * bonus_);
      }
    }
  }

  bool follows(bool closed, int symbol) const {
    return !symbols_[symbol].text.empty() && (closed || symbols_[symbol].opens);
  }

  // A state that the words above `least` lead to. Returns its weight, or 0 if none does.
  double add_state(std::vector<Ended>::iterator low, std::vector<Ended>::iterator high,
                   double least) {
    const Ended& best = *std::max_element(
        low, high, [](const Ended& a, const Ended& b) { return a.weight < b.weight; });
    if (!(best.weight > least)) return 0;
    const int state = static_cast<int>(lattice_.states.size());
    const Context& context = endings_[now_[best.hypothesis].ending].context;
    lattice_.states.push_back({frame_, context, std::log(best.weight) + scale_});
    for (; low != high; ++low) {
      if (!(low->weight > least)) continue;
      const Hypothesis& word = now_[low->hypothesis];
      const double score = std::log(low->weight) + scale_ - lattice_.states[word.start].behind;
      lattice_.arcs.push_back({word.start, state, word.prefix, word.spoken_until,
                               float(score - endings_[word.ending].score), float(score)});
    }
    return best.weight;
  }

  const Ending& ending(Hypothesis& word) {
    if (word.ending == kNone) {
      Context context = lattice_.states[word.start].context;
      const double score =
          std::max(settings_.weight * prefixes_.finish(word.prefix, context), -300.);
      word.ending = static_cast<int>(endings_.size());
      endings_.push_back({context, score + settings_.word_bonus,
                          std::exp(score) / prefixes_[word.prefix].lookahead});
    }
    return endings_[word.ending];
  }

  // What ending its word now multiplies a hypothesis by.
  double closing(size_t at) {
    if (now_[at].closed) return 1;
    const double factor = ending(now_[at]).factor;
    if (at < next_.size()) next_[at].ending = now_[at].ending;  // its copy in the next frame
    return factor;
  }

  void arrive(const Hypothesis& made) {
    if (made.symbol < floor() || made.symbol == 0) return;
    if (first_with_prefix_.size() < prefixes_.size())
      first_with_prefix_.resize(2 * prefixes_.size(), kNone);
    for (int at = first_with_prefix_[made.prefix]; at != kNone; at = next_[at].same_prefix) {
      Hypothesis& old = next_[at];
      if (old.start != made.start || old.last != made.last) continue;
      if (made.symbol > old.weight()) old.spoken_until = made.spoken_until;
      old.symbol += made.symbol;
      best_ = std::max(best_, old.weight());
      return;
    }
    best_ = std::max(best_, made.symbol);
    next_.push_back(made);
    enlist(next_.size() - 1);
  }

  void enlist(size_t at) {
    next_[at].same_prefix =
        std::exchange(first_with_prefix_[next_[at].prefix], static_cast<int>(at));
  }

  void prune() {
    check(best_ > 0 && std::isfinite(best_), "the scores are too extreme to search");
    now_.clear();
    for (Hypothesis& kept : next_) {
      if (kept.weight() < floor() || kept.weight() == 0) continue;
      if (kept.symbol > kept.blank && !symbols_[kept.last].text.empty()) kept.spoken_until = frame_;
      const bool is_best = kept.weight() == best_;
      kept.blank /= best_, kept.symbol /= best_;
      now_.push_back(kept);
      if (is_best) std::swap(now_.front(), now_.back());  // it soon raises the next frame's floor
    }
    next_.clear();
    scale_ += std::log(best_);
    if (now_.size() <= settings_.most) return;
    std::nth_element(now_.begin() + 1, now_.begin() + settings_.most, now_.end(),
                     [](const auto& a, const auto& b) { return a.weight() > b.weight(); });
    now_.resize(settings_.most);
  }

  const std::vector<Symbol>& symbols_;
  const Settings settings_;
  const double narrowing_, bonus_;
  Prefixes prefixes_;
  Boundaries lattice_;
  std::vector<Hypothesis> now_, next_;
  std::vector<Ending> endings_;
  std::vector<Ended> ended_;
  std::vector<int> first_with_prefix_{kNone}, live_;
  std::vector<double> probs_;
  double blank_ = 0, best_ = 0, scale_ = 0;
  int frame_ = 0;
};

nb::object search(const Lexicon& lexicon, nb::handle matrix, double weight, double word_bonus,
                  double beam, double lattice_beam, size_t most) {
  const Array<float> log_probs(matrix);
  const size_t width = lexicon.symbols.size();
  check(width && log_probs.size() % width == 0 && most, "the matrix does not fit the symbols");
  Search search(lexicon, {weight, word_bonus, beam, lattice_beam, most});
  without_gil([&] {
    Interrupts interrupts;
    for (const float* row = log_probs.begin(); row != log_probs.end(); row += width) {
      interrupts.poll();
      search.read(row);
    }
  });
  return search.lattice();
}

}  // namespace

void bind_ctc_search(nb::module_& module) {
  nb::class_<Lexicon>(module, "CtcLexicon")
      .def(nb::init<nb::handle, const LanguageModel&, const nb::dict&>(), nb::keep_alive<1, 3>())
      .def("search", &search);
}

}  // namespace latparse
