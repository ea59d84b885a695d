// The network that sharpens the figure of merit. See guide.py.
#pragma once

#include "stage1_pcfg/grammar.hpp"

namespace latparse {

class Guide {
 public:
  explicit Guide(nb::dict arrays);

  std::vector<float> sides(const Input& input) const;
  bool judges(int symbol) const {
    return symbol < static_cast<int>(row_.size()) && row_[symbol] >= 0;
  }
  float log_odds(const float* sides, int symbol, int start, int end) const;

 private:
  void sweep(const Input& input, bool backward, std::vector<float>& sides) const;

  const Array<int8_t> embeddings_;
  const Array<float> input_, recurrent_, gate_bias_, sides_, side_bias_, output_, output_bias_;
  const size_t memory_, hidden_, embedding_;
  std::vector<int> row_;  // of output_, by symbol
};

}  // namespace latparse
