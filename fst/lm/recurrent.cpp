// The LSTM of recurrent.py, with 8-bit weights and 16-bit values.
#include <algorithm>
#include <cmath>

#include "fst/graph.hpp"

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_ADDRESS__)
#define LATPARSE_WIDE_INTEGERS __attribute__((target_clones("avx2", "default")))
#else
#define LATPARSE_WIDE_INTEGERS
#endif

namespace latparse {
namespace {

constexpr float kValueUnit = 1024, kLargestValue = 4;
constexpr size_t kWidest = 4096;  // layer, whose sums then fit 32 bits
constexpr int kEnd = 2;           // text.END

// Free of calls and branches, so that loops of these vectorize.
inline float within(float x, float most) {
  return 0.5f * (std::abs(x + most) - std::abs(x - most));
}
inline int rounded(float x) { return static_cast<int>(x + std::copysign(0.5f, x)); }
inline int16_t fixed(float value) { return rounded(within(value, kLargestValue) * kValueUnit); }

// Four rows at a time share each load of the input.
LATPARSE_WIDE_INTEGERS void multiply(const int8_t* weights, size_t rows, const int16_t* input,
                                     size_t width, float* output) {
  for (size_t row = 0; row < rows; row += 4, weights += 4 * width) {
    int sums[4] = {};
    for (size_t at = 0; at < width; ++at) {
      for (size_t n = 0; n < 4; ++n) sums[n] += int16_t{weights[n * width + at]} * input[at];
    }
    for (size_t n = 0; n < 4; ++n) output[row + n] = static_cast<float>(sums[n]);
  }
}

// Lambert's continued fraction, right to 1e-4.
inline float quick_tanh(float x) {
  x = within(x, 4.97f);
  const float square = x * x;
  return x * (135135 + square * (17325 + square * (378 + square))) /
         (135135 + square * (62370 + square * (3150 + square * 28)));
}

inline float quick_sigmoid(float x) { return 0.5f + 0.5f * quick_tanh(0.5f * x); }

// The gates are in torch's order: write, keep, the fresh value, show.
LATPARSE_WIDE_INTEGERS void remember(const float* __restrict gates, size_t size,
                                     float* __restrict cells, float* __restrict output) {
  for (size_t at = 0; at < size; ++at) {
    cells[at] = quick_sigmoid(gates[size + at]) * cells[at] +
                quick_sigmoid(gates[at]) * quick_tanh(gates[2 * size + at]);
    output[at] = quick_sigmoid(gates[3 * size + at]) * quick_tanh(cells[at]);
  }
}

class Layer {
 public:
  Layer(nb::handle by_rows, nb::handle bias) : bias_(bias) {
    const Array<float> weights(by_rows);
    if (rows() == 0 || rows() % 4 != 0 || weights.size() % rows() != 0) throw nb::value_error();
    width = weights.size() / rows();
    if (width == 0 || width > kWidest) throw nb::value_error();
    weights_.resize(weights.size());
    for (size_t first = 0; first < weights_.size(); first += width) {
      float most = 1e-9f;
      for (size_t at = first; at < first + width; ++at)
        most = std::max(most, std::abs(weights[at]));
      const float unit = 127 / most;
      for (size_t at = first; at < first + width; ++at) weights_[at] = rounded(weights[at] * unit);
      scales_.push_back(1 / (unit * kValueUnit));
    }
  }

  size_t rows() const { return bias_.size(); }
  void apply(const int16_t* input, float* output) const {
    multiply(weights_.data(), rows(), input, width, output);
    for (size_t row = 0; row < rows(); ++row) output[row] = output[row] * scales_[row] + bias_[row];
  }

  size_t width;

 private:
  Array<float> bias_;
  std::vector<int8_t> weights_;
  std::vector<float> scales_;
};

class Recurrent {
 public:
  explicit Recurrent(nb::dict arrays)
      : gates_(arrays["gates"], arrays["gate_bias"]),
        projection_(arrays["projection"], arrays["projection_bias"]),
        vectors_(arrays["vectors"]),
        scales_(arrays["scales"]),
        biases_(arrays["biases"]),
        start_(arrays["start"]),
        embedding_(projection_.rows()),
        memory_(projection_.width) {
    const auto has = [](const auto& array, size_t size) { return size_t(array.size()) == size; };
    if (gates_.rows() != 4 * memory_ || gates_.width != embedding_ + memory_ ||
        !has(start_, 2 * memory_) || !has(biases_, scales_.size()) ||
        !has(vectors_, scales_.size() * embedding_)) {
      throw nb::value_error();
    }
  }

  // `words` holds the sentences end to end, each closed by the end mark.
  std::vector<double> log_probs(const Array<int>& words) const {
    std::vector<Prefix> prefixes;
    std::vector<float> output(start_.begin(), start_.begin() + memory_);
    prefixes.push_back(prefix_of(0, {start_.begin() + memory_, start_.end()}, output));
    FlatMap<int> children;
    std::vector<double> totals;
    Interrupts interrupts;
    int at = 0;
    for (int word : words) {
      interrupts.poll();
      if (word < 0 || word >= scales_.size()) throw nb::index_error();
      if (word == kEnd) {
        totals.push_back(with(prefixes[std::exchange(at, 0)], word));
        continue;
      }
      const auto [child, is_new] = children.insert(uint64_t(at) << 32 | word, int(prefixes.size()));
      if (is_new) prefixes.push_back(after(prefixes[at], word));
      at = *child;
    }
    return totals;
  }

 private:
  struct Prefix {
    double log_prob;
    std::vector<float> cells, guess;  // the guess is of the next word's vector
    std::vector<int16_t> output;
  };

  Prefix prefix_of(double log_prob, std::vector<float> cells,
                   const std::vector<float>& output) const {
    Prefix prefix{log_prob, std::move(cells), std::vector<float>(embedding_), {}};
    prefix.output.resize(memory_);
    std::transform(output.begin(), output.end(), prefix.output.begin(), fixed);
    projection_.apply(prefix.output.data(), prefix.guess.data());
    return prefix;
  }

  double with(const Prefix& prefix, int word) const {
    float logit = 0;
    for (size_t at = 0; at < embedding_; ++at) {
      logit += prefix.guess[at] * vectors_[word * embedding_ + at];
    }
    return prefix.log_prob + logit * scales_[word] + biases_[word];
  }

  Prefix after(const Prefix& prefix, int word) const {
    std::vector<int16_t> input(embedding_ + memory_);
    for (size_t at = 0; at < embedding_; ++at) {
      input[at] = fixed(vectors_[word * embedding_ + at] * scales_[word]);
    }
    std::copy(prefix.output.begin(), prefix.output.end(), input.begin() + embedding_);
    std::vector<float> gates(4 * memory_), cells = prefix.cells, output(memory_);
    gates_.apply(input.data(), gates.data());
    remember(gates.data(), memory_, cells.data(), output.data());
    return prefix_of(with(prefix, word), std::move(cells), output);
  }

  const Layer gates_, projection_;
  const Array<int8_t> vectors_;
  const Array<float> scales_, biases_, start_;
  const size_t embedding_, memory_;
};

}  // namespace

void bind_recurrent(nb::module_& module) {
  nb::class_<Recurrent>(module, "Recurrent")
      .def(nb::init<nb::dict>())
      .def("log_probs", [](const Recurrent& model, nb::handle ids) {
        const Array<int> words(ids);
        return to_numpy(without_gil([&] { return model.log_probs(words); }));
      });
}

}  // namespace latparse
