#include "stage1_pcfg/latent/kernels.hpp"

namespace latparse {
namespace {

// A width known to the compiler lets it keep a whole vector of states in registers.
// clang-format off
#define LATPARSE_BY_WIDTH(width, function, ...) \
  switch ((width) / kLanes) {                   \
    case 1: return function<1>(__VA_ARGS__);    \
    case 2: return function<2>(__VA_ARGS__);    \
    case 3: return function<3>(__VA_ARGS__);    \
    case 4: return function<4>(__VA_ARGS__);    \
    case 5: return function<5>(__VA_ARGS__);    \
    case 6: return function<6>(__VA_ARGS__);    \
    case 7: return function<7>(__VA_ARGS__);    \
    default: return function<8>(__VA_ARGS__);   \
  }
// clang-format on

template <int kBlocks>
LATPARSE_INLINE void inside(const LatentRule& rule, const float* left, const float* right,
                            float factor, float* parent) {
  Lanes sum[kBlocks] = {};
  const Lanes* weights = reinterpret_cast<const Lanes*>(rule.weights);
  for (int row = 0; row < rule.num_rows; ++row, weights += kBlocks) {
    const float children = left[rule.left[row]] * right[rule.right[row]];
    for (int block = 0; block < kBlocks; ++block) sum[block] += weights[block] * children;
  }
  for (int block = 0; block < kBlocks; ++block) {
    reinterpret_cast<Lanes*>(parent)[block] += sum[block] * factor;
  }
}

template <int kBlocks>
LATPARSE_INLINE float outside(const LatentRule rule, const float* parent, float factor,
                              LatentChild left, LatentChild right) {
  Lanes above[kBlocks];
  for (int block = 0; block < kBlocks; ++block) {
    above[block] = reinterpret_cast<const Lanes*>(parent)[block] * factor;
  }
  const Lanes* weights = reinterpret_cast<const Lanes*>(rule.weights);
  Lanes posterior = {};
  for (int row = 0; row < rule.num_rows;) {
    const int left_state = rule.left[row];
    const float left_inside = left.inside[left_state];
    Lanes left_outside = {};
    for (; row < rule.num_rows && rule.left[row] == left_state; ++row, weights += kBlocks) {
      Lanes through = weights[0] * above[0];
      for (int block = 1; block < kBlocks; ++block) through += weights[block] * above[block];
      const int right_state = rule.right[row];
      left_outside += through * right.inside[right_state];
      reinterpret_cast<Lanes*>(right.outside_lanes)[right_state] += through * left_inside;
    }
    reinterpret_cast<Lanes*>(left.outside_lanes)[left_state] += left_outside;
    posterior += left_outside * left_inside;
  }
  float total = 0;
  for (int lane = 0; lane < kLanes; ++lane) total += posterior[lane];
  return total;
}

template <int kBlocks>
LATPARSE_INLINE void count(const LatentRule rule, const float* parent, float factor,
                           const float* left, const float* right, float* counts) {
  Lanes above[kBlocks];
  for (int block = 0; block < kBlocks; ++block) {
    above[block] = reinterpret_cast<const Lanes*>(parent)[block] * factor;
  }
  Lanes* cells = reinterpret_cast<Lanes*>(counts);
  for (int row = 0; row < rule.num_rows; ++row, cells += kBlocks) {
    const float children = left[rule.left[row]] * right[rule.right[row]];
    for (int block = 0; block < kBlocks; ++block) cells[block] += above[block] * children;
  }
}

}  // namespace

LATPARSE_VECTORIZED void add_inside(const LatentRule& rule, const float* left, const float* right,
                                    float factor, float* parent){
    LATPARSE_BY_WIDTH(rule.width, inside, rule, left, right, factor, parent)}

LATPARSE_VECTORIZED float add_outside(const LatentRule& rule, const float* parent, float factor,
                                      LatentChild left, LatentChild right){
    LATPARSE_BY_WIDTH(rule.width, outside, rule, parent, factor, left, right)}

LATPARSE_VECTORIZED void add_counts(const LatentRule& rule, const float* parent, float factor,
                                    const float* left, const float* right, float* counts) {
  LATPARSE_BY_WIDTH(rule.width, count, rule, parent, factor, left, right, counts)
}

}  // namespace latparse
