#include "stage1_pcfg/guide/network.hpp"

#include "stage1_pcfg/bindings.hpp"

namespace latparse {
namespace {

constexpr size_t kBlock = 64;  // every layer's width is a multiple of this

// sum += vector * matrix, a block of columns at a time so that the sums stay in registers.
LATPARSE_VECTORIZED void add_product(const float* vector, size_t rows, const float* matrix,
                                     size_t columns, float* sum) {
  constexpr int kBlocks = kBlock / kLanes;
  for (size_t first = 0; first < columns; first += kBlock) {
    Lanes* total = reinterpret_cast<Lanes*>(sum + first);
    Lanes part[kBlocks] = {};
    for (size_t row = 0; row < rows; ++row) {
      const Lanes* weights = reinterpret_cast<const Lanes*>(matrix + first * rows + row * kBlock);
      for (int block = 0; block < kBlocks; ++block) part[block] += weights[block] * vector[row];
    }
    for (int block = 0; block < kBlocks; ++block) total[block] += part[block];
  }
}

// Lambert's continued fraction, within 1e-4 of tanh. Unlike the library's, it vectorizes.
LATPARSE_INLINE float squash(float x) {
  constexpr float kLimit = 4.97f;
  x = 0.5f * (std::abs(x + kLimit) - std::abs(x - kLimit));
  const float s = x * x;
  return x * (135135 + s * (17325 + s * (378 + s))) / (135135 + s * (62370 + s * (3150 + 28 * s)));
}

LATPARSE_VECTORIZED void open_gates(float* __restrict gates, size_t size,
                                    const float* __restrict old_cell, float* __restrict state) {
  for (size_t at = 0; at < 4 * size; ++at) gates[at] = 0.5f * squash(0.5f * gates[at]) + 0.5f;
  for (size_t at = 0; at < size; ++at) {
    const float cell = gates[size + at] * old_cell[at] + gates[at] * (2 * gates[3 * size + at] - 1);
    state[at] = gates[2 * size + at] * squash(cell);
    state[size + at] = cell;
  }
}

LATPARSE_VECTORIZED float rectified_product(const float* a, const float* b, const float* weights,
                                            size_t size) {
  constexpr int kWide = 4 * kLanes;
  float sums[kWide] = {};
  for (size_t first = 0; first < size; first += kWide) {
    for (int at = 0; at < kWide; ++at) {
      const float x = a[first + at] + b[first + at];
      sums[at] += (x + std::abs(x)) * weights[first + at];
    }
  }
  for (int width = kWide / 2; width > 0; width /= 2) {
    for (int at = 0; at < width; ++at) sums[at] += sums[at + width];
  }
  return 0.5f * sums[0];
}

}  // namespace

Guide::Guide(nb::dict arrays)
    : embeddings_(arrays["embeddings"]),
      input_(arrays["input"]),
      recurrent_(arrays["recurrent"]),
      gate_bias_(arrays["gate_bias"]),
      sides_(arrays["sides"]),
      side_bias_(arrays["side_bias"]),
      output_(arrays["output"]),
      output_bias_(arrays["output_bias"]),
      memory_(gate_bias_.size() / 8),
      hidden_(side_bias_.size() / 2),
      embedding_(input_.size() / gate_bias_.size()) {
  const Array<int> symbols(arrays["symbols"]);
  row_.assign(symbols[symbols.size() - 1] + 1, -1);
  for (int at = 0; at < symbols.size(); ++at) row_[symbols[at]] = at;
}

std::vector<float> Guide::sides(const Input& input) const {
  std::vector<float> sides;
  sides.reserve(input.num_states * 2 * hidden_);
  for (int state = 0; state < input.num_states; ++state) {
    sides.insert(sides.end(), side_bias_.begin(), side_bias_.end());
  }
  for (bool backward : {false, true}) sweep(input, backward, sides);
  return sides;
}

void Guide::sweep(const Input& input, bool backward, std::vector<float>& sides) const {
  const Array<int>& from = backward ? input.target : input.source;
  const auto state_at = [&](int step) { return backward ? input.last_state() - step : step; };
  const std::vector<int> best_arc = best_arcs(input, backward);

  const size_t width = 4 * memory_;
  std::vector<float> states(input.num_states * 2 * memory_), gates(width), word(embedding_);
  Interrupts interrupts;
  for (int step = 1; step < input.num_states; ++step) {
    interrupts.poll();
    const int state = state_at(step), arc = best_arc[state];
    if (arc < 0) continue;
    const float* before = &states[from[arc] * 2 * memory_];  // the output, then the cell
    float* after = &states[state * 2 * memory_];
    std::copy_n(&embeddings_[input.word[arc] * embedding_], embedding_, word.begin());
    std::copy_n(&gate_bias_[backward * width], width, gates.begin());
    add_product(word.data(), embedding_, &input_[backward * embedding_ * width], width,
                gates.data());
    add_product(before, memory_, &recurrent_[backward * memory_ * width], width, gates.data());
    open_gates(gates.data(), memory_, before + memory_, after);
    add_product(after, memory_, &sides_[backward * memory_ * 2 * hidden_], 2 * hidden_,
                &sides[state * 2 * hidden_]);
  }
}

float Guide::log_odds(const float* sides, int symbol, int start, int end) const {
  const int row = row_[symbol];
  return output_bias_[row] + rectified_product(sides + start * 2 * hidden_,
                                               sides + (end * 2 + 1) * hidden_,
                                               &output_[row * hidden_], hidden_);
}

void bind_guide(nb::module_& module) {
  nb::class_<Guide>(module, "Guide").def(nb::init<nb::dict>());
  module.def("guide_sides", [](const Guide& guide, nb::handle lattice) {
    const Input input(lattice);
    return to_numpy(without_gil([&] { return guide.sides(input); }));
  });
  module.def("guide_odds", [](const Guide& guide, nb::handle by_state, nb::handle edges) {
    const Array<float> sides(by_state);
    std::vector<double> odds;
    for (const auto [symbol, start, end] : Rows<Node>(edges)) {
      odds.push_back(guide.judges(symbol) ? guide.log_odds(sides.begin(), symbol, start, end) : 0);
    }
    return to_numpy(std::move(odds));
  });
}

}  // namespace latparse
