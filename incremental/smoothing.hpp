// A conditional distribution, interpolated along a chain of ever longer contexts.
// smoothing.py counts it, fits its weights, and gives the formula.
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "incremental/contexts.hpp"

namespace latparse::incremental {

inline void require(bool holds, const char* cause) {
  if (!holds) throw std::invalid_argument(cause);
}

// The contexts form a trie in breadth-first order. Node 0, the root, is the empty context.
class Chain {
 public:
  static constexpr int kMaxLength = 16;

  // The nodes that match a context, shortest first, without the root.
  struct Path {
    int length = 0;
    uint32_t nodes[kMaxLength];
    uint32_t deepest() const { return length ? nodes[length - 1] : 0; }
  };

  Chain(nb::handle arrays, uint32_t num_outcomes)
      : functions_(arrays["functions"]), outcomes_(arrays["outcomes"]) {
    require(functions_.size() <= kMaxLength, "a chain is too long");
    for (uint32_t function : functions_) require(function < kNumFunctions, "no such function");
    for (uint32_t outcome : outcomes_) require(outcome < num_outcomes, "no such outcome");
    link(Array<uint32_t>(arrays["values"]), Array<uint32_t>(arrays["branches"]),
         Array<uint32_t>(arrays["diversity"]));
    index();
    weigh(Array<uint32_t>(arrays["counts"]), Array<double>(arrays["weights"]));
  }

  int size() const { return static_cast<int>(nodes_.size()) - 1; }

  // A hash of the values that this chain reads.
  uint64_t digest(const Context& context, uint64_t hash) const {
    for (uint32_t function : functions_) hash = hash * 0xC2B2AE3D27D4EB4Full + context[function];
    return mix(0, hash);
  }

  Path match(const Context& context) const {
    Path path;
    uint32_t node = 0;
    for (uint32_t function : functions_) {
      node = branch(node, context[function]);
      if (node == 0) break;
      path.nodes[path.length++] = node;
    }
    return path;
  }

  // `lower` is the outcome's probability under the distribution that the chain backs off to.
  double probability(const Path& path, uint32_t outcome, double lower) const {
    bool seen = true;  // what a context never saw, no longer one did
    for (int level = 0; level < path.length; ++level) {
      const Node& node = nodes_[path.nodes[level]];
      const uint32_t end = (&node + 1)->first_outcome;
      if (node.first_outcome == end) continue;
      const int at = seen ? find(node.first_outcome, end, outcome) : -1;
      seen = at >= 0;
      lower = node.backoff * lower + (seen ? mass_[at] : 0);
    }
    return lower;
  }

  // Adds `weight` times the node's own estimate to `probs`; returns the weight that backs off.
  template <class Number>
  Number spread(uint32_t node, Number weight, Number* probs) const {
    for (uint32_t at = nodes_[node].first_outcome; at < nodes_[node + 1].first_outcome; ++at) {
      probs[outcomes_[at]] += weight * mass_[at];
    }
    return weight * backoff(node);
  }

  // The whole distribution over `size` outcomes, backing off to a uniform one.
  void distribution(const Path& path, float* probs, int size) const {
    float rest = 1;
    for (int level = 0; level < path.length; ++level) rest *= backoff(path.nodes[level]);
    std::fill_n(probs, size, std::max(rest / size, kLeast));
    float weight = 1;
    for (int level = path.length; level--;) weight = spread(path.nodes[level], weight, probs);
  }

  float backoff(uint32_t node) const { return nodes_[node].backoff; }

  Path path_to(uint32_t node) const {
    Path path;
    for (; node != 0; node = nodes_[node].parent) path.nodes[path.length++] = node;
    std::reverse(path.nodes, path.nodes + path.length);
    return path;
  }

 private:
  static constexpr int kWeightsPerLevel = 5;
  static constexpr float kLeast = 1e-12f;  // the paper's epsilon: any child may follow any parent

  struct Node {
    uint32_t parent, value, first_outcome;
    float backoff = 1;
  };

  int find(uint32_t first, uint32_t end, uint32_t wanted) const {
    for (uint32_t size = end - first; size > 1; size -= size / 2) {
      first += outcomes_[first + size / 2] <= wanted ? size / 2 : 0;
    }
    return outcomes_[first] == wanted ? static_cast<int>(first) : -1;
  }

  size_t home(uint32_t parent, uint32_t value) const {
    return (parent * 0x9E3779B97F4A7C15ull + value * 0xC2B2AE3D27D4EB4Full) >> shift_;
  }

  // The node below `parent` for a function's value, or 0.
  uint32_t branch(uint32_t parent, uint32_t value) const {
    for (size_t at = home(parent, value);; at = (at + 1) & (slots_.size() - 1)) {
      const uint32_t node = slots_[at];
      if (node == 0 || (nodes_[node].parent == parent && nodes_[node].value == value)) return node;
    }
  }

  void link(const Array<uint32_t>& values, const Array<uint32_t>& branches,
            const Array<uint32_t>& diversity) {
    const int64_t size = values.size();
    require(size > 0 && branches.size() == size && diversity.size() == size, "uneven arrays");
    nodes_.resize(size + 1);
    int64_t child = 1, outcome = 0;
    for (uint32_t node = 0; node < size; ++node) {
      require(node < child && child + branches[node] <= size, "a chain's trie is broken");
      for (uint32_t n = branches[node]; n--;) nodes_[child++].parent = node;
      nodes_[node].value = values[node];
      nodes_[node + 1].first_outcome = static_cast<uint32_t>(outcome += diversity[node]);
    }
    require(outcome == outcomes_.size(), "a chain's trie is broken");
  }

  void index() {
    while (size_t{1} << (64 - shift_) < 2 * nodes_.size()) --shift_;
    slots_.resize(size_t{1} << (64 - shift_));
    for (int node = 1; node < size(); ++node) {
      size_t at = home(nodes_[node].parent, nodes_[node].value);
      while (slots_[at] != 0) at = (at + 1) & (slots_.size() - 1);
      slots_[at] = node;
    }
  }

  void weigh(const Array<uint32_t>& counts, const Array<double>& weights) {
    require(counts.size() == outcomes_.size(), "uneven arrays");
    require(weights.size() == kWeightsPerLevel * functions_.size(), "uneven arrays");
    mass_.resize(counts.size());
    std::vector<float> log_totals(size());
    std::vector<uint8_t> depths(size());
    for (int node = 1; node < size(); ++node) {
      const uint32_t parent = nodes_[node].parent;
      require((depths[node] = depths[parent] + 1) <= functions_.size(), "a chain's trie is broken");
      const double* w = weights.begin() + kWeightsPerLevel * depths[parent];
      log_totals[node] = weigh_node(node, counts, w, log_totals[parent]);
    }
  }

  // Returns the log of the node's count.
  float weigh_node(uint32_t node, const Array<uint32_t>& counts, const double* w, float shorter) {
    const uint32_t first = nodes_[node].first_outcome, end = nodes_[node + 1].first_outcome;
    if (first == end) return 0;
    float total = 0;
    for (uint32_t at = first; at < end; ++at) total += counts[at];
    const float diversity = end - first, log_total = std::log(total), discount = w[4];
    const float logit = w[0] + w[1] * log_total + w[2] * std::log(diversity) + w[3] * shorter;
    const float backoff = nodes_[node].backoff = 1 / (1 + std::exp(logit));
    const float scale = (1 - backoff) / (total - discount * diversity);
    for (uint32_t at = first; at < end; ++at) mass_[at] = scale * (counts[at] - discount);
    return log_total;
  }

  Array<uint32_t> functions_, outcomes_;
  std::vector<uint32_t> slots_;  // a hash table of nodes, by parent and value
  int shift_ = 63;
  std::vector<Node> nodes_;  // with one more at the end, to close the last node's ranges
  std::vector<float> mass_;  // beside outcomes_
};

}  // namespace latparse::incremental
