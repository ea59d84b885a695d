// Reads trees and edges out of the left-to-right chart, and hands the chart to Python.
#include "stage2_headdriven/bindings.hpp"
#include "stage2_headdriven/left_to_right.hpp"

namespace latparse {

// Copies edges, with all below them, into a hypergraph.
class OnlineChart::Exporter {
 public:
  explicit Exporter(const OnlineChart& chart) : chart_(chart) {}

  int node(int id) {
    if (const int* known = nodes_.find(id)) return *known;
    const Edge& edge = chart_.edges_[id];
    std::vector<Way> ways;
    for (int at = edge.last_way; at >= 0; at = chart_.ways_[at].next) {
      Way way = chart_.ways_[at];
      if (way.left >= 0 && way.right >= 0) way.right = node(way.right);
      if (way.left >= 0) way.left = node(way.left);
      ways.push_back(way);
    }
    const int symbol = edge.type == kFinished ? edge.finished.headed.symbol : unfinished();
    return *nodes_.insert(id, add({symbol, edge.start, edge.end}, ways)).first;
  }

  int add(Node node, const std::vector<Way>& ways) {
    graph.nodes.push_back(node);
    for (const Way& way : ways) {
      graph.steps.push_back({graph.root(), way.left, way.right});
      graph.scores.push_back(way.score);
    }
    return graph.root();
  }

  int unfinished() const { return chart_.labels_.num_symbols(); }

  Hypergraph graph;

 private:
  const OnlineChart& chart_;
  FlatMap<int> nodes_;
};

Hypergraph OnlineChart::parses(int state) const {
  const std::vector<Cell>& cells = states_.at(state).cells;
  if (cells.empty() || cells.back().start != 0) return {};
  Exporter exporter(*this);
  std::vector<Way> ways;
  for (const Ranked& top : cells.back().of[kFinished]) {
    if (top.symbol % 2 == 1 || top.symbol == labels_.base_np_symbol()) continue;
    const double score = std::log(model_.root(edges_[top.id].finished.headed));
    ways.push_back({exporter.node(top.id), -1, -1, score});
  }
  if (!ways.empty()) exporter.add({2 * labels_.root(), 0, state}, ways);
  return std::move(exporter.graph);
}

Hypergraph OnlineChart::fragments(int state) const {
  if (!states_.at(state).is_complete) return {};
  Exporter exporter(*this);
  std::vector<Way> row;
  for (int at = state; at > 0; at = edges_[states_[at].last_piece].start) {
    const int piece = states_[at].last_piece;
    row.push_back({exporter.node(piece), -1, -1, edges_[piece].prior});
  }
  if (row.empty()) return {};
  std::reverse(row.begin(), row.end());
  // Joined in pairs, so that a long row does not make a deep tree.
  while (row.size() > 1) {
    std::vector<Way> pairs;
    for (size_t at = 0; at + 1 < row.size(); at += 2) {
      const Way both{row[at].left, row[at + 1].left, -1, row[at].score + row[at + 1].score};
      pairs.push_back({exporter.add({exporter.unfinished(), 0, state}, {both}), -1, -1, 0});
    }
    if (row.size() % 2 == 1) pairs.push_back(row.back());
    row.swap(pairs);
  }
  exporter.add({2 * labels_.root(), 0, state}, row);
  return std::move(exporter.graph);
}

namespace {

int add_state(OnlineChart& chart, nb::handle arcs) {
  std::vector<OnlineChart::Arc> checked;
  for (nb::handle arc : arcs) {
    checked.push_back({nb::cast<int>(arc[0]), nb::cast<int>(arc[1]), nb::cast<int>(arc[2]),
                       nb::cast<double>(arc[3])});
    if (!chart.can_take(checked.back())) throw nb::value_error("an arc does not fit the chart");
  }
  if (checked.empty()) throw nb::value_error("a state needs an arc into it");
  return without_gil([&] { return chart.add_state(checked); });
}

nb::list edge_rows(const OnlineChart& chart) {
  nb::list rows;
  for (const OnlineChart::Edge& edge : chart.edges()) {
    if (!edge.is_kept) continue;
    const Frontier& at = edge.phrase.frontier;
    const bool is_finished = edge.type == OnlineChart::kFinished;
    const Headed head = is_finished ? edge.finished.headed : edge.phrase.head;
    rows.append(nb::make_tuple(
        edge.start, edge.end, static_cast<int>(edge.type), is_finished ? head.symbol : at.parent,
        is_finished ? -1 : head.symbol, head.entry, at.frame, edge.inside, edge.merit()));
  }
  return rows;
}

}  // namespace

void bind_left_to_right(nb::module_& module) {
  nb::class_<SearchTables>(module, "SearchTables")
      .def(nb::init<const Model&, nb::handle>(), nb::keep_alive<1, 2>());
  const auto make = [](OnlineChart* self, const SearchTables& tables, nb::handle beams,
                       size_t budget) {
    const auto field = [&](const char* name) { return nb::cast<double>(beams.attr(name)); };
    new (self) OnlineChart(tables,
                           {field("cell"), field("narrowing"), field("prefix"), field("tags"),
                            field("optimism"), field("piece")},
                           budget);
  };
  nb::class_<OnlineChart>(module, "Chart")
      .def("__init__", make, nb::keep_alive<1, 2>())
      .def("add_state", add_state)
      .def("parses", [](const OnlineChart& it, int state) { return it.parses(state).release(); })
      .def("fragments",
           [](const OnlineChart& it, int state) { return it.fragments(state).release(); })
      .def("edges", edge_rows)
      .def_prop_ro("is_spent", &OnlineChart::is_spent)
      .def_ro("num_kept", &OnlineChart::num_kept)
      .def_ro("num_proposed", &OnlineChart::num_proposed);
}

}  // namespace latparse
