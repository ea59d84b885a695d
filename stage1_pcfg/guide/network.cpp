#include "stage1_pcfg/guide/network.hpp"

#include <array>

#include "stage1_pcfg/bindings.hpp"

namespace latparse {
namespace {

constexpr size_t kBlock = 64;  // every layer's width is a multiple of this
constexpr size_t kNarrowBlock = 32;
constexpr size_t kTogether = 3;  // vectors whose sums fill the registers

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

// The same for several vectors, end to end, and a matrix in narrow blocks. kTogether of them share
// each load of the weights, and `count` is a multiple of that.
LATPARSE_VECTORIZED void add_products(const float* vectors, size_t count, size_t rows,
                                      const float* matrix, size_t columns, float* sums) {
  constexpr int kWide = kNarrowBlock / kLanes;
  for (size_t first = 0; first < columns; first += kNarrowBlock) {
    const float* block = matrix + first * rows;
    // The weights outgrow the cache, so each pass over a block asks for its share of the next.
    const float* next = first + kNarrowBlock < columns ? block + kNarrowBlock * rows : block;
    const size_t stride = kNarrowBlock * kTogether / count;
    for (size_t done = 0; done < count; done += kTogether) {
      Lanes part[kTogether][kWide] = {};
      for (size_t row = 0; row < rows; ++row, next += stride) {
        prefetch(next);
        const Lanes* weights = reinterpret_cast<const Lanes*>(block + row * kNarrowBlock);
        for (int at = 0; at < kWide; ++at) {
          for (size_t one = 0; one < kTogether; ++one) {
            part[one][at] += weights[at] * vectors[(done + one) * rows + row];
          }
        }
      }
      for (size_t one = 0; one < kTogether; ++one) {
        Lanes* total = reinterpret_cast<Lanes*>(sums + (done + one) * columns + first);
        for (int at = 0; at < kWide; ++at) total[at] += part[one][at];
      }
    }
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
                                    const float* __restrict old_cell, float* __restrict cells,
                                    float* __restrict outputs) {
  for (size_t at = 0; at < 4 * size; ++at) gates[at] = 0.5f * squash(0.5f * gates[at]) + 0.5f;
  for (size_t at = 0; at < size; ++at) {
    const float cell = gates[size + at] * old_cell[at] + gates[at] * (2 * gates[3 * size + at] - 1);
    outputs[at] = gates[2 * size + at] * squash(cell);
    cells[at] = cell;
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

std::vector<float> repeated(const float* row, size_t size, size_t count) {
  std::vector<float> rows(size * count);
  for (size_t at = 0; at < count; ++at) std::copy_n(row, size, &rows[at * size]);
  return rows;
}

// Turns the words of a lattice into the sides of its states.
class GuideReader {
 public:
  GuideReader(nb::dict arrays, nb::list layers)
      : embeddings_(arrays["embeddings"]),
        sides_(arrays["sides"]),
        side_bias_(arrays["side_bias"]) {
    for (nb::handle layer : layers) {
      layers_.push_back({Array<float>(layer[0]), Array<float>(layer[1]), Array<float>(layer[2])});
    }
    memory_ = layers_[0].bias.size() / 8;
    embedding_ = layers_[0].input.size() / layers_[0].bias.size();
  }

  std::vector<float> sides(const Input& input) const {
    const size_t count = (input.num_states + kTogether - 1) / kTogether * kTogether;
    const std::vector<int> arcs[] = {best_arcs(input, false), best_arcs(input, true)};
    BothWays below;
    for (const Layer& layer : layers_) {
      BothWays outputs;
      for (int way : {0, 1}) outputs[way] = sweep(layer, input, way, arcs[way], below, count);
      for (int way : {0, 1}) {
        for (size_t at = 0; at < below[way].size(); ++at) outputs[way][at] += below[way][at];
      }
      below = std::move(outputs);
    }
    const size_t width = side_bias_.size();
    std::vector<float> sides = repeated(side_bias_.begin(), width, count);
    for (int way : {0, 1}) {
      add_products(below[way].data(), count, memory_, &sides_[way * memory_ * width], width,
                   sides.data());
    }
    sides.resize(input.num_states * width);
    return sides;
  }

 private:
  struct Layer {
    Array<float> input, recurrent, bias;  // each forward, then backward
  };
  using BothWays = std::array<std::vector<float>, 2>;  // a layer's output at each state

  std::vector<float> sweep(const Layer& layer, const Input& input, int backward,
                           const std::vector<int>& arcs, const BothWays& below,
                           size_t count) const {
    const size_t width = 4 * memory_, rows = layer.input.size() / layer.bias.size();
    std::vector<float> heard(count * rows);
    for (int state = 0; state < input.num_states; ++state) {
      const int arc = arcs[state];
      if (arc < 0) continue;
      float* row = &heard[state * rows];
      row = std::copy_n(&embeddings_[input.word[arc] * embedding_], embedding_, row);
      if (below[0].empty()) continue;
      row = std::copy_n(&below[0][input.source[arc] * memory_], memory_, row);
      std::copy_n(&below[1][input.target[arc] * memory_], memory_, row);
    }
    std::vector<float> gates = repeated(&layer.bias[backward * width], width, count);
    add_products(heard.data(), count, rows, &layer.input[backward * rows * width], width,
                 gates.data());

    std::vector<float> outputs(count * memory_), cells(count * memory_);
    Interrupts interrupts;
    for (int step = 1; step < input.num_states; ++step) {
      interrupts.poll();
      const int state = backward ? input.last_state() - step : step, arc = arcs[state];
      if (arc < 0) continue;
      const size_t before = (backward ? input.target : input.source)[arc] * memory_;
      add_product(&outputs[before], memory_, &layer.recurrent[backward * memory_ * width], width,
                  &gates[state * width]);
      open_gates(&gates[state * width], memory_, &cells[before], &cells[state * memory_],
                 &outputs[state * memory_]);
    }
    return outputs;
  }

  const Array<int8_t> embeddings_;
  const Array<float> sides_, side_bias_;
  std::vector<Layer> layers_;
  size_t memory_, embedding_;
};

}  // namespace

Guide::Guide(nb::dict arrays)
    : output_(arrays["output"]),
      output_bias_(arrays["output_bias"]),
      hidden_(output_.size() / output_bias_.size()) {
  const Array<int> symbols(arrays["symbols"]);
  row_.assign(symbols[symbols.size() - 1] + 1, -1);
  for (int at = 0; at < symbols.size(); ++at) row_[symbols[at]] = at;
}

float Guide::log_odds(const float* sides, int symbol, int start, int end) const {
  const int row = row_[symbol];
  return output_bias_[row] + rectified_product(sides + start * 2 * hidden_,
                                               sides + (end * 2 + 1) * hidden_,
                                               &output_[row * hidden_], hidden_);
}

void bind_guide(nb::module_& module) {
  nb::class_<Guide>(module, "Guide").def(nb::init<nb::dict>());
  nb::class_<GuideReader>(module, "GuideReader").def(nb::init<nb::dict, nb::list>());
  module.def("guide_sides", [](const GuideReader& reader, nb::handle lattice) {
    const Input input(lattice);
    return to_numpy(without_gil([&] { return reader.sides(input); }));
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
