// Attention shifting: Hall and Johnson (2004), "Attention shifting for parsing speech".
//
// Overparsing spends its pops on more trees for the same few words. So when it ends, we parse
// again for the arcs that no full parse covers. A shift has an agenda of its own, which holds only
// edges over such arcs; they combine with the whole chart, and the shift is done once one of them
// has become the child of an edge in a full parse.
//
// Departure: a shift attends to one arc, the best that is still unused, along with the unused arcs
// that its best path needs. One agenda for all would be drawn to the best of them again.
#include "stage1_pcfg/agenda.hpp"

namespace latparse {
namespace {

constexpr double kOverparse = 1.5;  // within a shift
constexpr int kMostPops = 60;       // for each arc of a shift
constexpr double kBeam = 10;        // below the merit of the arc's best tag

// Which edges, arcs and states lie in a full parse, kept up to date as steps are recorded.
class Coverage {
 public:
  Coverage(const Agenda& agenda, const Input& input)
      : arcs(input.num_arcs()), states(input.num_states), agenda_(agenda) {
    update();
    mark(agenda.edge_of_pop[agenda.first_parse - 1]);
  }

  void update() {
    edges_.resize(agenda_.edges.size());
    last_step_.resize(agenda_.edges.size(), -1);
    const size_t known = earlier_step_.size();
    for (size_t at = known; at < agenda_.steps.size(); ++at) {
      earlier_step_.push_back(std::exchange(last_step_[agenda_.steps[at].parent], int(at)));
    }
    for (size_t at = known; at < agenda_.steps.size(); ++at) {
      if (!edges_[agenda_.steps[at].parent]) continue;
      push_children(agenda_.steps[at]);
      drain();
    }
  }

  bool has(size_t edge) const { return edge < edges_.size() && edges_[edge]; }

  std::vector<char> arcs, states;

 private:
  void mark(int edge) {
    stack_.push_back(edge);
    drain();
  }

  void push_children(const Step& step) {
    if (step.is_word()) {
      arcs[step.arc()] = true;
      return;
    }
    stack_.push_back(agenda_.edge_of_pop[step.left]);
    if (step.is_binary()) stack_.push_back(agenda_.edge_of_pop[step.right]);
  }

  void drain() {
    while (!stack_.empty()) {
      const int edge = stack_.back();
      stack_.pop_back();
      if (std::exchange(edges_[edge], true)) continue;
      states[agenda_.edges[edge].node.start] = states[agenda_.edges[edge].node.end] = true;
      for (int at = last_step_[edge]; at >= 0; at = earlier_step_[at]) {
        push_children(agenda_.steps[at]);
      }
    }
  }

  const Agenda& agenda_;
  std::vector<char> edges_;
  std::vector<int> last_step_, earlier_step_, stack_;  // each edge's steps, as a linked list
};

class Shifter {
 public:
  Shifter(Agenda& agenda, const Input& input)
      : coverage(agenda, input),
        agenda_(agenda),
        input_(input),
        best_in_(best_arcs(input, false)),
        best_out_(best_arcs(input, true)) {}

  void shift_to(int wanted) {
    ++shift_;
    queue_ = {};
    agenda_.floor = kImpossible;
    agenda_.scan(wanted, [&](const Agenda::Offer& offer) { take(offer, true); });
    if (queue_.empty()) return;
    const double best_tag = queue_.top().merit;
    const std::vector<int> others = detour(wanted);
    for (int arc : others) agenda_.scan(arc, [&](const auto& offer) { take(offer, false); });
    agenda_.floor = best_tag - kBeam;

    double limit = kMostPops * (1.0 + others.size());
    for (int pops = 0; !queue_.empty() && pops < limit && !agenda_.is_spent();) {
      agenda_.interrupts.poll();
      const auto [merit, id] = queue_.top();
      queue_.pop();
      if (std::exchange(visits_[id].is_done, true)) continue;
      ++pops;
      if (coverage.has(id)) {
        limit = std::min(limit, kOverparse * pops);
      } else {
        expand(id, merit);
      }
    }
    coverage.update();
  }

  Coverage coverage;

 private:
  // An edge as one shift has built it.
  struct Visit {
    int shift = 0, words = 0;
    double inside = kImpossible;
    bool has_wanted = false, is_done = false;
  };

  void take(const Agenda::Offer& offer, bool has_wanted) {
    if (coverage.has(offer.edge) && !has_wanted) return;
    visits_.resize(agenda_.edges.size());
    Visit& visit = visits_[offer.edge];
    if (visit.shift == shift_ && (visit.is_done || offer.inside <= visit.inside)) return;
    visit = {shift_, offer.words, offer.inside, has_wanted, false};
    queue_.push({static_cast<float>(offer.merit), offer.edge});
  }

  // An edge that was popped before is combined again, since the floor was higher then.
  void expand(int id, double merit) {
    const Visit visit = visits_[id];
    if (Agenda::Edge& edge = agenda_.edges[id]; edge.pop == kWaiting) {
      if (visit.inside > edge.inside) edge.inside = visit.inside, edge.words = visit.words;
      agenda_.pop(id, merit);
    }
    agenda_.combine(id, visit.inside, visit.words, [&](const Agenda::Offer& offer) {
      take(offer, visit.has_wanted || (offer.sibling >= 0 && has_wanted(offer.sibling)));
    });
  }

  bool has_wanted(int pop) const {
    const Visit& visit = visits_[agenda_.edge_of_pop[pop]];
    return visit.shift == shift_ && visit.has_wanted;
  }

  // The other arcs of the best path through this one, as far as states that a full parse has.
  std::vector<int> detour(int arc) const {
    std::vector<int> arcs;
    for (int at = input_.source[arc]; !coverage.states[at]; at = input_.source[arcs.back()]) {
      arcs.push_back(best_in_[at]);
    }
    for (int at = input_.target[arc]; !coverage.states[at]; at = input_.target[arcs.back()]) {
      arcs.push_back(best_out_[at]);
    }
    return arcs;
  }

  Agenda& agenda_;
  const Input& input_;
  const std::vector<int> best_in_, best_out_;
  int shift_ = 0;
  std::vector<Visit> visits_;
  std::priority_queue<Agenda::Waiting> queue_;
};

// Combining an edge twice records some steps twice.
void drop_repeated_steps(Agenda& agenda) {
  FlatMap<char> seen(agenda.steps.size() / 4);
  size_t kept = 0;
  for (size_t at = 0; at < agenda.steps.size(); ++at) {
    const auto [parent, left, right] = agenda.steps[at];
    if (agenda.edges[parent].pop == kWaiting) continue;
    const uint64_t children = uint64_t{uint32_t(left)} << 32 | uint32_t(right);
    if (!seen.insert(scramble(scramble(children) + parent) >> 1, true).second) continue;
    agenda.steps[kept] = agenda.steps[at];
    agenda.scores[kept++] = agenda.scores[at];
  }
  agenda.steps.resize(kept);
  agenda.scores.resize(kept);
}

}  // namespace

int shift_attention(Agenda& agenda, const Input& input, const Array<int>& rivals, int most) {
  if (most == 0 || rivals.size() == 0) return 0;
  Shifter shifter(agenda, input);
  int shifts = 0;
  for (int arc : rivals) {
    if (shifts == most || agenda.is_spent()) break;
    if (shifter.coverage.arcs.at(arc)) continue;
    shifter.shift_to(arc);
    ++shifts;
  }
  if (shifts > 0) drop_repeated_steps(agenda);
  return shifts;
}

}  // namespace latparse
