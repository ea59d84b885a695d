// The cheapest alignment of two word strings, either of which may have alternatives.
#include <algorithm>
#include <bitset>
#include <cmath>

#include "latparse/native.hpp"

namespace latparse {
namespace {

using Bits = uint64_t;
using Cost = int64_t;
constexpr Cost kNever = std::numeric_limits<Cost>::max() / 4;

// Only every so many rows of a table are kept; the others are computed again on the way back.
int block_of(int rows) { return 1 + static_cast<int>(std::sqrt(rows)); }

// A row of the edit distances, as the columns at which it rises and falls by one (Myers 1999).
struct Steps {
  std::vector<Bits> rises, falls;
  std::vector<int8_t> gains;  // over the row above, at every 64th column

  // The distance at this column less that in the row above.
  int gain(const Steps& above, int column) const {
    const int at = column / 64;
    const auto count = [&](const std::vector<Bits>& bits) {
      return static_cast<int>(std::bitset<64>(bits[at] & ((Bits{1} << column % 64) - 1)).count());
    };
    return gains[at] + count(rises) - count(falls) - count(above.rises) + count(above.falls);
  }

  // The distance at this column less that at the one before.
  int step(int column) const {
    const int at = (column - 1) / 64, bit = (column - 1) % 64;
    return static_cast<int>(rises[at] >> bit & 1) - static_cast<int>(falls[at] >> bit & 1);
  }

  // The row below, for a word that stands at these places of the other string.
  Steps next(const std::vector<int>& places) const {
    const size_t size = rises.size();
    Steps below{std::vector<Bits>(size), std::vector<Bits>(size), std::vector<int8_t>(size)};
    for (const int place : places) below.rises[place / 64] |= Bits{1} << place % 64;
    Bits gained = 1, lost = 0;
    for (size_t at = 0; at < size; ++at) {
      below.gains[at] = static_cast<int8_t>(gained - lost);
      const Bits level = below.rises[at] | falls[at], same = below.rises[at] | lost;
      const Bits carried = (((same & rises[at]) + rises[at]) ^ rises[at]) | same;
      const Bits more = falls[at] | ~(carried | rises[at]), less = rises[at] & carried;
      below.rises[at] = (less << 1 | lost) | ~(level | more << 1 | gained);
      below.falls[at] = (more << 1 | gained) & level;
      gained = more >> 63;
      lost = less >> 63;
    }
    return below;
  }
};

// For each row, the first and last column that any alignment with the fewest errors passes.
// All of them lie between the one that keeps furthest left and the one that keeps furthest right.
std::vector<int32_t> band(const Array<int32_t>& said, const Array<int32_t>& heard) {
  Interrupts interrupts;
  const int rows = said.size(), block = block_of(rows);
  std::vector<std::vector<int>> places(rows + heard.size());
  for (int at = 0; at < heard.size(); ++at) places.at(heard[at]).push_back(at);
  const size_t size = heard.size() / 64 + 1;
  std::vector<Steps> table(rows + 1);
  table[0] = {std::vector<Bits>(size, ~Bits{0}), std::vector<Bits>(size), {}};
  for (int row = 0; row < rows; ++row) {
    interrupts.poll();
    table[row + 1] = table[row].next(places.at(said[row]));
    if (row % block) table[row] = {};
  }
  std::vector<int32_t> bounds(2 * (rows + 1));
  int left = heard.size(), right = left;
  for (int row = rows; row > 0; --row) {
    interrupts.poll();
    if (table[row - 1].rises.empty()) {
      for (int at = (row - 1) / block * block; at < row - 1; ++at) {
        table[at + 1] = table[at].next(places[said[at]]);
      }
    }
    const Steps &here = table[row], &above = table[row - 1];
    const auto wrong = [&](int column) { return said[row - 1] != heard[column - 1]; };
    while (left > 0 && here.step(left) == 1) --left;
    bounds[2 * row] = left;
    bounds[2 * row + 1] = right;
    if (left > 0 && here.gain(above, left) + above.step(left) == wrong(left)) --left;
    for (int gain = here.gain(above, right); gain != 1;) {
      if (gain + above.step(right) == wrong(right))
        gain = 1;
      else
        gain += above.step(right) - here.step(right);
      --right;
    }
    table[row] = {};
  }
  bounds[1] = right;
  return bounds;
}

// Arcs in rows of (source, target, word, cost of leaving it unpaired), sorted by target.
// States are in topological order, and an arc with no word has -1.
struct Network {
  explicit Network(nb::handle array) : rows(array) {
    first.resize((rows.size() ? rows[rows.size() - 3] : 0) + 2);
    for (int at = 1; at < rows.size(); at += 4) ++first.at(rows[at] + 1);
    for (size_t at = 1; at < first.size(); ++at) first[at] += first[at - 1];
    for (int at = 2; at < rows.size(); at += 4) is_chain &= rows[at] >= 0;
  }
  int states() const { return static_cast<int>(first.size()) - 1; }
  int source(int arc) const { return static_cast<int>(rows[4 * arc]); }
  Cost word(int arc) const { return rows[4 * arc + 2]; }
  Cost gap(int arc) const { return rows[4 * arc + 3]; }

  Array<Cost> rows;
  std::vector<int> first;  // of the arcs into each state
  bool is_chain = true;
};

// Wagner and Fischer's (1974) table, within bounds: a row for each state of what was said.
class Table {
 public:
  Table(const Network& said, const Network& heard, const Array<int32_t>& bounds, Cost substitution,
        bool inserts_first)
      : said_(said),
        heard_(heard),
        bounds_(bounds),
        substitution_(substitution),
        inserts_first_(inserts_first),
        rows_(said.states()) {}

  // Pairs of arcs, last first, with -1 at a gap.
  std::vector<int32_t> path() {
    const int states = said_.states(), block = block_of(states);
    std::vector<bool> kept(states);  // the rows that a later block reads
    for (int state = 1; state < states; ++state) {
      for (int arc = said_.first[state]; arc < said_.first[state + 1]; ++arc) {
        if (said_.source(arc) / block < state / block) kept[said_.source(arc)] = true;
      }
    }
    for (int start = 0; start < states; start += block) {
      const int end = std::min(start + block, states);
      for (int row = start; row < end; ++row) fill(row);
      for (int row = start; row < end; ++row) {
        if (!kept[row]) rows_[row] = std::vector<Cost>();
      }
    }
    std::vector<int32_t> links;
    for (int row = states - 1, column = heard_.states() - 1, filled = states; row || column;) {
      if (row < filled) {
        rows_.resize(row + 1);
        filled = row / block * block;
        for (int at = filled; at <= row; ++at) fill(at);
      }
      const Move move = best(row, column);
      links.insert(links.end(), {move.said, move.heard});
      if (move.said >= 0) row = said_.source(move.said);
      if (move.heard >= 0) column = heard_.source(move.heard);
    }
    return links;
  }

 private:
  struct Move {
    Cost cost;
    int said, heard;
  };

  Cost cost(int row, int column) const {
    const size_t at = column - bounds_[2 * row];
    return at < rows_[row].size() ? rows_[row][at] : kNever;
  }

  // Of equal moves the first is taken: pairing, then deleting and inserting in the order asked.
  Move best(int row, int column) const {
    Move pairs{row || column ? kNever : 0, -1, -1}, deletes{kNever, -1, -1}, inserts = deletes;
    const auto offer = [](Move& kept, const Move& move) {
      if (move.cost < kept.cost) kept = move;
    };
    for (int j = heard_.first[column]; j < heard_.first[column + 1]; ++j) {
      offer(inserts, {cost(row, heard_.source(j)) + heard_.gap(j), -1, j});
    }
    for (int i = said_.first[row]; i < said_.first[row + 1]; ++i) {
      offer(deletes, {cost(said_.source(i), column) + said_.gap(i), i, -1});
      for (int j = heard_.first[column]; j < heard_.first[column + 1]; ++j) {
        if (said_.word(i) < 0 || heard_.word(j) < 0) continue;
        const Cost paired = said_.word(i) == heard_.word(j) ? 0 : substitution_;
        offer(pairs, {cost(said_.source(i), heard_.source(j)) + paired, i, j});
      }
    }
    offer(pairs, inserts_first_ ? inserts : deletes);
    offer(pairs, inserts_first_ ? deletes : inserts);
    return pairs;
  }

  void fill(int row) {
    interrupts_.poll();
    const int first = bounds_[2 * row], last = bounds_[2 * row + 1], arc = said_.first[row];
    std::vector<Cost>& here = rows_[row];
    here.resize(last - first + 1);
    int column = first;
    here[0] = best(row, column++).cost;
    // Between two plain words a cell has just its three neighbours, which is several times quicker.
    if (row && said_.first[row + 1] == arc + 1 && said_.word(arc) >= 0 && heard_.is_chain) {
      const int above = said_.source(arc);
      const Cost word = said_.word(arc), gap = said_.gap(arc);
      for (Cost corner = cost(above, first), left = here[0]; column <= last; ++column) {
        const Cost up = cost(above, column);
        const Cost paired = corner + (word == heard_.word(column - 1) ? 0 : substitution_);
        left = std::min(std::min(paired, up + gap), left + heard_.gap(column - 1));
        here[column - first] = left;
        corner = up;
      }
    }
    for (; column <= last; ++column) here[column - first] = best(row, column).cost;
  }

  const Network &said_, &heard_;
  const Array<int32_t>& bounds_;
  const Cost substitution_;
  const bool inserts_first_;
  std::vector<std::vector<Cost>> rows_;
  Interrupts interrupts_;
};

}  // namespace
}  // namespace latparse

NB_MODULE(_native, module) {
  using namespace latparse;
  module.def("band", [](nb::handle said, nb::handle heard) {
    const Array<int32_t> rows(said), columns(heard);
    return to_numpy(without_gil([&] { return band(rows, columns); }));
  });
  module.def("cheapest", [](nb::handle said, nb::handle heard, nb::handle bounds, Cost substitution,
                            bool inserts_first) {
    const Network rows(said), columns(heard);
    const Array<int32_t> limits(bounds);
    Table table(rows, columns, limits, substitution, inserts_first);
    return to_numpy(without_gil([&] { return table.path(); }));
  });
}
