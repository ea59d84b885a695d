// The chart's edges as a list, with filters by label, span, fate and words.

function edgeColumns(chart) {
  const whole = (name, cells) => ({ name, value: (edge) => cells[edge], isNumber: true });
  const scores = (name, hint) => ({ ...whole(name, chart[name]), isScore: true, hint });
  const fate = (edge) => chart.fates[chart.fate[edge]];
  return [
    whole("pop", chart.pop),
    { name: "label", value: (edge) => chart.name(edge), show: (edge) => h("b", chart.name(edge)) },
    whole("from", chart.start),
    whole("to", chart.end),
    scores("merit", "The figure of merit with which it left the agenda"),
    scores("inside", "The best score under the edge"),
    scores("outside", "The best score around it, in a full parse"),
    scores("behind", "How far the best parse with this edge trails the best of all"),
    {
      name: "fate",
      value: (edge) => chart.fate[edge],
      show: (edge) => [dot(fate(edge)), fate(edge).text],
    },
    { name: "words", value: (edge) => chart.words(edge), show: (edge) => elided(chart.words(edge)) },
  ];
}

const SPAN_TESTS = {
  within: ([from, to], first, last) => from > first - 0.5 && to < last + 1.5,
  exactly: ([from, to], first, last) =>
    Math.abs(from - first) < 0.5 && Math.abs(to - last - 1) < 0.5,
  covering: ([from, to], first, last) => from < first + 0.5 && to > last + 0.5,
};

function edgeList(chart, onPick) {
  let chosen = null;
  const table = pagedTable(edgeColumns(chart), { onPick, isChosen: (edge) => edge === chosen });
  const same = (names) => names.map((name) => [name, name]);
  const positions = chart.spineWords.map((word, at) => [at, `${at + 1} ${word}`]);
  const label = menu(
    "Label",
    [["", "any label"], ...same([...new Set(chart.labels)].sort())],
    filter,
  );
  const how = menu("Span", same(Object.keys(SPAN_TESTS)), filter);
  const first = menu("First word", positions, filter),
    last = menu("Last word", positions, filter);
  const fates = chart.fates.map(({ text }, at) => [at, text]);
  const fate = menu("Fate", [["", "any fate"], ...fates, ["result", "in the result"]], filter);
  const words = h("input", {
    type: "search",
    placeholder: "with the words",
    "aria-label": "Words",
    oninput: filter,
  });

  function filter() {
    const [wantedLabel, wantedFate, text] = [label.value, fate.value, words.value.trim()];
    const fits = SPAN_TESTS[how.value],
      ends = [Number(first.value), Number(last.value)];
    const hasFate = (edge) =>
      wantedFate === "result" ? chart.in_tree[edge] : chart.fate[edge] === Number(wantedFate);
    table.setRows(
      range(chart.size).filter(
        (edge) =>
          (!wantedLabel || chart.label(edge) === wantedLabel) &&
          (!wantedFate || hasFate(edge)) &&
          fits(chart.span(edge), ...ends) &&
          (!text || ` ${chart.words(edge)}`.includes(` ${text}`)),
      ),
    );
  }

  last.value = positions.length - 1;
  filter();
  return {
    element: h("div", h("div.row", label, how, first, "to", last, fate, words), table.element),
    choose(edge) {
      chosen = edge;
      table.draw();
    },
  };
}
