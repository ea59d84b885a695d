// Runs the agenda for chart.py.
#include "stage1_pcfg/agenda.hpp"

namespace latparse {

void bind_chart(nb::module_& module) {
  module.def("chart", [](const Grammar& grammar, nb::handle lattice, nb::handle forward_values,
                         nb::handle backward_values, double overparse, double length_bonus,
                         double merit_beam, bool use_outside, size_t max_pops, size_t max_steps,
                         nb::tuple guidance, int most_shifts) {
    const Input input(lattice);
    const Array<double> forward(forward_values), backward(backward_values);
    Search search{overparse, length_bonus, merit_beam, use_outside, max_pops, max_steps};
    if (guidance.size() > 0) {
      search.guide = nb::cast<const Guide*>(guidance[0]);
      search.sides = Array<float>(guidance[1]);
      search.guide_weight = nb::cast<double>(guidance[2]);
      search.guide_threshold = nb::cast<double>(guidance[3]);
    }
    const Array<int> rivals(lattice.attr("rivals"));
    Agenda agenda(grammar, input, forward, backward, search);
    size_t pops = 0;
    int shifts = 0;
    without_gil([&] {
      agenda.run();
      pops = agenda.nodes.size();
      if (agenda.first_parse > 0) shifts = shift_attention(agenda, input, rivals, most_shifts);
      agenda.finish();
    });
    const size_t shift_pops = shifts > 0 ? agenda.nodes.size() - pops : 0;
    return nb::make_tuple(
        rows_to_numpy(std::move(agenda.nodes)), rows_to_numpy(std::move(agenda.steps)),
        to_numpy(std::move(agenda.scores)), to_numpy(std::move(agenda.merits)), agenda.first_parse,
        agenda.budget_spent, agenda.emptied, shifts, shift_pops);
  });
}

}  // namespace latparse
