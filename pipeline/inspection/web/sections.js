// The sections that show one piece of the input. Each lists in `stages` what it can reveal.

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));

function tabbedSection(id, title, views) {
  if (!Object.keys(views).length) return null;
  const { bar, body, show } = tabs(views);
  return Object.assign(section(id, title, bar, body), { stages: Object.keys(views), reveal: show });
}

function latticeSection(piece) {
  const arcs = (stage) =>
    h("details", h("summary", "The arcs, best first"), plainTable(piece.tables[stage]));
  return tabbedSection(
    "lattice",
    "Lattice",
    mapValues(piece.graphs, (svg, stage) => () => h("div", picture(svg, "lattice"), arcs(stage))),
  );
}

function chartSections(columns, switcher, threshold) {
  const chart = new Chart(columns);
  const list = edgeList(chart, (edge) => {
    steps.select(edge);
    steps.element.scrollIntoView({ block: "nearest", behavior: "smooth" });
  });
  const steps = agenda(chart, list.choose);
  steps.select(chart.first_parse ? chart.firstParse : chart.size);
  const remarks = [
    "A dot is a span with edges, a ring one whose edges are yet to come; longer spans stand higher. ",
    "Orange is the best derivation of the edge at hand, in the finished chart. ",
    !chart.first_parse && "No full parse was found, so the last edges glue fragments together. ",
    chart.budget_spent && "The search stopped at its budget; see max-pops. ",
    chart.size < chart.total &&
      `The page holds ${count(chart.size)} of the ${count(chart.total)} edges: ` +
        "those that outlive pruning, then the earliest pops; --json has all.",
  ];
  return [
    Object.assign(section("agenda", "Agenda", switcher, steps.element, note(remarks)), {
      stages: ["chart"],
    }),
    section(
      "edges",
      "Edges",
      null,
      list.element,
      note(
        "Scores are natural logs, with the lattice's own divided by the parser's weight. ",
        "@NP is an unfinished NP, and square brackets hold the grammar's finer kinds.",
      ),
    ),
    Object.assign(section("pruning", "Pruning", null, pruning(chart, threshold)), {
      stages: ["pruned"],
    }),
  ];
}

function searchSections(piece, search, switcher, data) {
  const holds = (stage) => data.funnel.find((one) => one.stage === stage)?.holds;
  const elsewhere = [...Object.keys(piece.graphs), "candidates", "trees"];
  const others = Object.entries(piece.tables).filter(([stage]) => !elsewhere.includes(stage));
  const filled = [...Object.entries(search.tables), ...others].filter(([, table]) => table.total);
  const views = mapValues(
    Object.fromEntries(filled),
    (table, stage) => () =>
      h(
        "div",
        holds(stage) && note(`${stage}: ${holds(stage)}.`),
        stage === "rescored" ? rivalsTable(table) : plainTable(table),
      ),
  );
  const charts = search.chart
    ? chartSections(search.chart, switcher, data.settings.prune_threshold)
    : [];
  const tables = tabbedSection("tables", "Tables", views);
  if (!search.chart) {
    tables?.reveal("chart");
    if (switcher) tables?.firstChild.append(h("span.end"), switcher);
  }
  return [...charts, tables];
}

function treeSection(piece) {
  const { trees } = piece,
    { candidates } = piece.tables,
    drawing = h("div");
  const scores = [...new Set(["total", ...trees.flatMap((tree) => Object.keys(tree.scores))])];
  const columns = {
    words: trees.map((tree) => tree.words.join(" ")),
    tree: trees.map((tree) => tree.notation),
  };
  for (const term of scores) columns[term] = trees.map((tree) => tree.scores[term] ?? null);
  let chosen = 0;
  const table = rivalsTable(
    { columns, scores, total: trees.length },
    { onPick: pick, isChosen: (at) => at === chosen },
  );
  function pick(at) {
    chosen = at;
    drawing.replaceChildren(picture(trees[at].svg, "tree"), h("code", trees[at].notation));
    table.redraw();
  }
  pick(0);
  const remark = note(
    "The weighted terms add up to the total. A bold line joins each phrase to its head word. ",
    trees.length > 1 && "Later rows show where they differ from the first. ",
    piece.num_trees > trees.length && `These are the first ${trees.length} of ${piece.num_trees}.`,
  );
  const rivals =
    candidates?.total > 1 &&
    h(
      "div.candidates",
      h("h3", `The ${count(candidates.total)} strings that were scored, and where they differ`),
      rivalsTable(candidates),
    );
  return Object.assign(section("trees", "Trees", null, table, drawing, remark, rivals), {
    stages: ["trees", "candidates"],
  });
}
