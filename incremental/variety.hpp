// Keeps room in a beam for different word strings. Left alone, a beam fills with trees over the one
// or two best strings, and a caller who asks for thirty strings gets three.
#pragma once

#include "latparse/native.hpp"

namespace latparse::incremental {

class Variety {
 public:
  explicit Variety(int wanted = 0) : wanted_(wanted) {}

  bool is_wanted() const { return wanted_ > 0; }

  // The number of the string with this hash.
  int string(uint64_t hash) {
    const auto [number, added] = numbers_.insert(hash >> 1, static_cast<int>(strings_.size()));
    if (added) strings_.push_back({hash, 0});
    return *number;
  }

  uint64_t hash(int string) const { return strings_[string].hash; }

  // Whether the string may advance although it is outside the beam.
  bool has_room(int string) const {
    const int advanced = strings_[string].advanced;
    return advanced > 0 ? is_wanted() && advanced < kAnalysesEach : present_ < wanted_;
  }

  void advance(int string) { present_ += strings_[string].advanced++ == 0; }

  Variety emptied() const { return Variety(wanted_); }

 private:
  static constexpr int kAnalysesEach = 4;

  struct String {
    uint64_t hash;
    int advanced;
  };

  int wanted_, present_ = 0;
  FlatMap<int> numbers_;
  std::vector<String> strings_;
};

}  // namespace latparse::incremental
