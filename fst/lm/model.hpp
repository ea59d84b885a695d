// A back-off language model, read in place from the arrays that packed.py describes.
//
// The arrays are mapped from a file and never scanned, so every index read from them is checked
// where it is used: a damaged file gives an error or wrong scores, never a stray read.
#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

#include "fst/graph.hpp"

namespace latparse {

constexpr int kUnknownWord = 0, kStartMark = 1, kEndMark = 2, kMarks = 3;

struct DamagedModel : std::runtime_error {
  DamagedModel() : std::runtime_error("the language model's file is damaged") {}
};

inline void intact(bool condition) {
  if (!condition) throw DamagedModel();
}

// The last words, as far as they can still change a probability: histories[n] is the number of the
// history that the last n + 1 words make. So equal futures get equal contexts.
struct Context {
  static constexpr int kMostWords = 5;
  std::array<uint32_t, kMostWords> histories{};
  int length = 0;

  int id() const { return length ? static_cast<int>(histories[length - 1]) + 1 : 0; }
};

class Ngrams {
 public:
  explicit Ngrams(nb::handle arrays)
      : entries_(arrays["entries"]),
        ranks_(arrays["ranks"]),
        firsts_(arrays["firsts"]),
        extended_(arrays["extended"]),
        backoffs_(arrays["backoffs"]),
        log_probs_(arrays["log_probs"]),
        log_backoffs_(arrays["log_backoffs"]) {
    const Array<uint32_t> starts(arrays["starts"]);
    intact(starts.size() >= 2 && starts.size() <= Context::kMostWords + 2);
    order_ = starts.size() - 1;
    words_ = static_cast<int>(starts[1]);
    intact(words_ >= kMarks && words_ <= entries_.size() && ranks_.size() == extended_.size() &&
           extended_.size() == (entries_.size() + int64_t{63}) / 64 &&
           firsts_.size() == backoffs_.size() + 1 && log_probs_.size() == 1 << kCodeBits &&
           log_backoffs_.size() == 256);
    for (const auto* values : {&log_probs_, &log_backoffs_}) {
      for (const float value : *values) intact(-1e3 < value && value < 1e3);
    }
  }

  int words() const { return words_; }
  float unigram(int word) const { return log_prob(word); }

  Context opening() const {
    Context context;
    advance(context, kStartMark);
    return context;
  }

  // The word's log probability. The context then includes the word, which must be below words().
  float advance(Context& context, int word) const {
    Context next;
    uint32_t entry = word;
    int matched = 0;  // how many words of the context the longest listed n-gram has
    while (true) {
      if (next.length == matched && matched + 1 < order_ && is_history(entry)) {
        next.histories[next.length++] = history_number(entry);
      }
      if (matched == context.length || !find(context.histories[matched], word, entry)) break;
      ++matched;
    }
    float score = log_prob(entry);
    for (int n = matched; n < context.length; ++n) {
      score += log_backoffs_[backoffs_[context.histories[n]]];
    }
    context = next;
    return score;
  }

 private:
  static constexpr int kCodeBits = 10;

  float log_prob(uint32_t entry) const {
    return log_probs_[entries_[entry] & ((1 << kCodeBits) - 1)];
  }

  bool is_history(uint32_t entry) const { return extended_[entry / 64] >> entry % 64 & 1; }

  uint32_t history_number(uint32_t entry) const {
    uint64_t bits = extended_[entry / 64] & ((uint64_t{1} << entry % 64) - 1);
    // Count the bits in place: without -march the compiler's own count is a library call.
    bits -= bits >> 1 & 0x5555555555555555;
    bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
    bits = ((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56;
    const uint32_t number = ranks_[entry / 64] + static_cast<uint32_t>(bits);
    intact(number < static_cast<uint32_t>(backoffs_.size()));
    return number;
  }

  bool find(uint32_t history, uint32_t word, uint32_t& entry) const {
    uint32_t low = firsts_[history];
    const uint32_t end = firsts_[history + 1];
    intact(low <= end && end <= static_cast<uint32_t>(entries_.size()));
    if (low == end) return false;
    for (uint32_t size = end - low; size > 1; size -= size / 2) {
      low += entries_[low + size / 2] >> kCodeBits <= word ? size / 2 : 0;
    }
    if (entries_[low] >> kCodeBits != word) return false;
    entry = low;
    return true;
  }

  Array<uint32_t> entries_, ranks_, firsts_;
  Array<uint64_t> extended_;
  Array<uint8_t> backoffs_;
  Array<float> log_probs_, log_backoffs_;
  int order_, words_;
};

// A word as the model scores it. An unknown one has its share of the unknown words' probability.
struct Token {
  int word;
  float log_share;
};

class LanguageModel {
 public:
  LanguageModel(nb::handle arrays, nb::handle spelling_arrays)
      : ngrams(arrays),
        spelling(spelling_arrays),
        letters_(arrays["letters"]),
        word_starts_(arrays["word_starts"]) {
    intact(word_starts_.size() == ngrams.words() + 1 && spelling.words() == kMarks + 256);
  }

  // After the marks, the words are sorted by their bytes.
  std::string_view text(int word) const {
    const uint32_t low = word_starts_[word], high = word_starts_[word + 1];
    intact(low <= high && high <= static_cast<uint32_t>(letters_.size()));
    return {reinterpret_cast<const char*>(letters_.begin()) + low, high - low};
  }

  // The first word from `low` up to `high` that is not `before`, which must hold for a prefix.
  template <class Before>
  int first_not(int low, int high, Before before) const {
    while (low < high) {
      const int middle = low + (high - low) / 2;
      if (before(text(middle))) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  int number(std::string_view word) const {
    const int at = first_not(kMarks, ngrams.words(), [&](auto other) { return other < word; });
    return at < ngrams.words() && text(at) == word ? at : kUnknownWord;
  }

  Token token(std::string_view word) const {
    if (const int known = number(word)) return {known, 0};
    if (word == text(kUnknownWord)) return {kUnknownWord, 0};
    return {kUnknownWord, log_spelling(word)};
  }

  float log_spelling(std::string_view word) const {
    Context context = spelling.opening();
    float share = 0;
    for (const unsigned char letter : word) share += spelling.advance(context, kMarks + letter);
    return share + spelling.advance(context, kEndMark);
  }

  // Of a text of words with spaces between them, which may be empty.
  template <class Visit>
  void each_token(std::string_view words, Visit visit) const {
    for (size_t at = 0; at < words.size();) {
      const size_t end = std::min(words.find(' ', at), words.size());
      if (end > at) visit(token(words.substr(at, end - at)));
      at = end + 1;
    }
  }

  float advance(Context& context, Token token) const {
    return ngrams.advance(context, token.word) + token.log_share;
  }

  const Ngrams ngrams;
  const Ngrams spelling;  // of the bytes of a word

 private:
  Array<uint8_t> letters_;
  Array<uint32_t> word_starts_;
};

}  // namespace latparse
