// What every extension shares: arrays in and out, a flat hash table, and a way to be interrupted.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <chrono>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

namespace nb = nanobind;

namespace latparse {

constexpr double kImpossible = -std::numeric_limits<double>::infinity();

// A read-only view of a contiguous numpy array, which it keeps alive.
template <class T>
class Array {
 public:
  using Numpy = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;
  Array() = default;
  explicit Array(nb::handle object)
      : owner_(nb::cast<Numpy>(object, false)), data_(owner_.data()), size_(owner_.size()) {}
  const T& operator[](size_t index) const { return data_[index]; }
  const T* begin() const { return data_; }
  const T* end() const { return data_ + size_; }
  int size() const { return static_cast<int>(size_); }

 private:
  Numpy owner_;
  const T* data_ = nullptr;
  size_t size_ = 0;
};

// Hands a vector's memory to numpy. Needs the GIL.
template <class T>
nb::object to_numpy(std::vector<T> values) {
  auto* kept = new std::vector<T>(std::move(values));
  nb::capsule owner(kept, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  return nb::cast(nb::ndarray<nb::numpy, T, nb::ndim<1>>(kept->data(), {kept->size()}, owner));
}

template <class Work>
auto without_gil(Work work) {
  nb::gil_scoped_release release;
  return work();
}

// Lets Ctrl-C and --timeout reach a loop that runs without the GIL: call poll() in it.
class Interrupts {
 public:
  void poll() {
    if (++calls_ % 256 != 0 || Clock::now() < next_) return;
    next_ = Clock::now() + kInterval;
    nb::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kInterval{50};
  Clock::time_point next_ = Clock::now() + kInterval;
  unsigned calls_ = 0;
};

// An open-addressing map from packed 64-bit keys (any but all ones) to small values.
template <class Value>
class FlatMap {
 public:
  explicit FlatMap(size_t expected = 8) {
    while ((size_t{1} << bits_) < 2 * expected) ++bits_;
    slots_.resize(size_t{1} << bits_);
  }

  const Value* find(uint64_t key) const {
    const Slot& slot = slots_[position(key)];
    return slot.key == key ? &slot.value : nullptr;
  }

  // The key's value, and whether it was added just now. The pointer lasts until the next insert.
  std::pair<Value*, bool> insert(uint64_t key, const Value& value) {
    if (2 * size_ >= slots_.size()) grow();
    Slot& slot = slots_[position(key)];
    if (slot.key == key) return {&slot.value, false};
    slot = {key, value};
    ++size_;
    return {&slot.value, true};
  }

  size_t size() const { return size_; }

 private:
  static constexpr uint64_t kEmpty = ~uint64_t{0};
  struct Slot {
    uint64_t key = kEmpty;
    Value value{};
  };

  size_t position(uint64_t key) const {
    size_t at = ((key ^ key >> 32) * 0x9E3779B97F4A7C15ull) >> (64 - bits_);
    while (slots_[at].key != key && slots_[at].key != kEmpty) at = (at + 1) & (slots_.size() - 1);
    return at;
  }

  void grow() {
    std::vector<Slot> old(size_t{1} << ++bits_);
    old.swap(slots_);
    for (const Slot& slot : old) {
      if (slot.key != kEmpty) slots_[position(slot.key)] = slot;
    }
  }

  std::vector<Slot> slots_;
  size_t size_ = 0;
  int bits_ = 3;
};

}  // namespace latparse
