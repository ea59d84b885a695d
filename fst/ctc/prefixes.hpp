// A CTC model's symbols, and the beginnings of words that they spell.
#pragma once

#include <nanobind/stl/string.h>

#include <cmath>
#include <unordered_map>

#include "fst/lm/model.hpp"

namespace latparse {

// As in vocabulary.py. One that has no text and does not close a word is a blank.
struct Symbol {
  std::string text, plain;
  bool opens, closes;

  bool is_blank() const { return text.empty() && !closes; }
};

inline std::vector<Symbol> symbols_of(nb::handle sequence) {
  std::vector<Symbol> symbols;
  for (const nb::handle one : sequence) {
    symbols.push_back({nb::cast<std::string>(one[0]), nb::cast<std::string>(one[1]),
                       nb::cast<bool>(one[2]), nb::cast<bool>(one[3])});
  }
  return symbols;
}

// What the search knows of words. It does not change, so searches may share it.
struct Lexicon {
  Lexicon(nb::handle symbol_list, const LanguageModel& language_model, const nb::dict& favoured)
      : symbols(symbols_of(symbol_list)), model(language_model), masses{0} {
    masses.reserve(model.ngrams.words() + 1);
    for (int word = 0; word < model.ngrams.words(); ++word) {
      masses.push_back(masses.back() + std::exp(model.ngrams.unigram(word)));
    }
    for (const auto [key, value] : favoured) {
      const auto word = nb::cast<std::string>(key);
      Context none;
      bonuses[word] = nb::cast<float>(value);
      const double mass =
          std::exp(std::min(0.f, model.advance(none, model.token(word)) + bonuses[word]));
      for (size_t size = 1; size <= word.size(); ++size)
        favoured_masses[word.substr(0, size)] += mass;
    }
  }

  std::vector<Symbol> symbols;
  const LanguageModel& model;
  std::vector<double> masses;  // the unigram probability of all words before each
  std::unordered_map<std::string, float> bonuses;
  std::unordered_map<std::string, double> favoured_masses;  // by the words' beginnings
};

// A tree of spellings, grown as the search asks. The model's words are sorted, so those that begin
// with a spelling are a range, and its mass tells what the unfinished word is likely to cost.
class Prefixes {
 public:
  struct Prefix {
    int parent, symbol;
    int low, high, length;  // the range of words, and the bytes that they share
    Context letters;
    float log_spelling;
    bool favoured;     // whether it begins a favoured word
    double lookahead;  // the chance of a word that begins so, raised to the model's weight
  };

  Prefixes(const Lexicon& lexicon, double weight) : lexicon_(lexicon), weight_(weight) {
    const LanguageModel& model = lexicon.model;
    all_.push_back({0, 0, kMarks, model.ngrams.words(), 0, model.spelling.opening(), 0,
                    !lexicon.bonuses.empty(), 1});
  }

  const Prefix& operator[](int prefix) const { return all_[prefix]; }
  size_t size() const { return all_.size(); }

  int extend(int parent, int symbol) {
    const auto [found, added] = children_.insert(pack(parent, symbol), static_cast<int>(size()));
    if (!added) return *found;
    const LanguageModel& model = lexicon_.model;
    Prefix next = all_[parent];
    next.parent = parent, next.symbol = symbol;
    for (const unsigned char letter : lexicon_.symbols[symbol].plain) {
      const size_t at = next.length++;
      const auto own = [&](std::string_view word) {
        return word.size() > at ? static_cast<unsigned char>(word[at]) : -1;
      };
      next.low = model.first_not(next.low, next.high, [&](auto w) { return own(w) < letter; });
      next.high = model.first_not(next.low, next.high, [&](auto w) { return own(w) <= letter; });
      next.log_spelling += model.spelling.advance(next.letters, kMarks + letter);
    }
    Prefix& made = all_.emplace_back(next);
    double mass = lexicon_.masses[made.high] - lexicon_.masses[made.low];
    mass += lexicon_.masses[kUnknownWord + 1] * std::exp(std::max(made.log_spelling, kLeastLog));
    if (made.favoured && made.length) {
      const auto extra = lexicon_.favoured_masses.find(spelled(*found, &Symbol::plain));
      made.favoured = extra != lexicon_.favoured_masses.end();
      if (made.favoured) mass += extra->second;
    }
    made.lookahead = std::max(std::pow(mass, weight_), kLeastLookahead);
    return *found;
  }

  // The log probability of the prefix as a whole word, with its bonus. It joins the context.
  double finish(int number, Context& context) const {
    const LanguageModel& model = lexicon_.model;
    Prefix prefix = all_[number];
    if (!prefix.length) return 0;
    Token token{prefix.low, 0};
    if (prefix.low == prefix.high || model.text(prefix.low).size() != size_t(prefix.length)) {
      token = {kUnknownWord,
               prefix.log_spelling + model.spelling.advance(prefix.letters, kEndMark)};
    }
    const double score = std::max(model.advance(context, token), kLeastLog);
    if (!prefix.favoured) return score;
    const auto bonus = lexicon_.bonuses.find(spelled(number, &Symbol::plain));
    return score + (bonus == lexicon_.bonuses.end() ? 0 : bonus->second);
  }

  std::string spelled(int prefix, std::string Symbol::* form) const {
    std::string text;
    for (; prefix; prefix = all_[prefix].parent) {
      text.insert(0, lexicon_.symbols[all_[prefix].symbol].*form);
    }
    return text;
  }

 private:
  // However long a word grows, its weight must stay within a double.
  static constexpr float kLeastLog = -200;
  static constexpr double kLeastLookahead = 1e-150;

  const Lexicon& lexicon_;
  const double weight_;
  std::vector<Prefix> all_;
  FlatMap<int> children_{1024};
};

}  // namespace latparse
