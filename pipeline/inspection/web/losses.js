// Where the right words and brackets were lost.

const CELL_PADDING = 14,
  STAGE_NAMES = 200; // the width of the first column

function verdicts(losses) {
  return Object.values(losses).map(({ lost_at, verdict }) =>
    h(lost_at ? "p.verdict" : "p.verdict.right", verdict),
  );
}

// A cell for each word of the reference. Inserted words join the cell before them.
function alignedCells(alignment) {
  const cells = [];
  let waiting = [];
  for (const [said, held] of alignment) {
    if (said !== null) {
      cells.push({ said, held: [...waiting, held ?? "∅"] });
      waiting = [];
    } else (cells.at(-1)?.held ?? waiting).push(`+${held}`);
  }
  return cells.length ? cells : [{ said: "", held: waiting }];
}

// Runs of reference words that fit a width, each as [first, one past the last].
function lossLines(rows, width) {
  const pen = document.createElement("canvas").getContext("2d");
  setFont(pen, 13, 700);
  const wide = (text) => Math.ceil(pen.measureText(text).width) + CELL_PADDING;
  const lines = [];
  let room = 0;
  rows[0].cells.forEach(({ said }, at) => {
    const needed = Math.max(wide(said), ...rows.map(({ cells }) => wide(cells[at].held.join(" "))));
    if (needed > room) {
      lines.push([at, at]);
      room = width - STAGE_NAMES;
    }
    lines.at(-1)[1]++;
    room -= needed;
  });
  return lines;
}

// Stages that agree on a line's words share a row.
function lossLine(rows, [first, end], lostAt) {
  const runs = [];
  for (const { stage, cells } of rows) {
    const own = cells.slice(first, end),
      key = JSON.stringify(own);
    if (runs.at(-1)?.key === key) runs.at(-1).stages.push(stage);
    else runs.push({ key, cells: own, stages: [stage] });
  }
  const cell = ({ said, held }) =>
    h(held.join(" ") === said ? "td.same" : "td.wrong", held.join(" "));
  const row = ({ stages, cells }) => {
    const name = stages.length > 1 ? `${stages[0]} to ${stages.at(-1)}` : stages[0];
    const isBlamed = stages.includes(lostAt) && cells.some(({ said, held }) => held.join() !== said);
    return h("tr", h(isBlamed ? "th.blamed" : "th", name), cells.map(cell));
  };
  const reference = runs[0].cells.map(({ said }) => h("td", h("b", said)));
  return h("div.scroll", h("table.grid", h("tr", h("th", "reference"), reference), runs.map(row)));
}

function wordLosses({ stages, lost_at: lostAt }) {
  const rows = stages.map(({ stage, alignment }) => ({ stage, cells: alignedCells(alignment) }));
  const tally = ({ stage, errors }) =>
    h(stage === lostAt ? "span.blamed" : "span", `${stage} `, h("b", errors));
  return h(
    "div",
    note(
      "Of all the strings that each stage holds, the one closest to the reference. ",
      "∅ is a missing word and + an extra one.",
    ),
    h("div.legend.errors", "Errors:", stages.map(tally)),
    fitted("div", (width) => lossLines(rows, width).map((line) => lossLine(rows, line, lostAt))),
  );
}

function bracketLosses({ brackets, f1 }) {
  const sorted = [...brackets].sort((a, b) => !a.lost_at - !b.lost_at);
  const columns = {
    lost_at: sorted.map((bracket) => bracket.lost_at ?? "found"),
    label: sorted.map((bracket) => bracket.label),
    words: sorted.map((bracket) => bracket.words),
  };
  const shortWords = (row) => elided(columns.words[row], 24);
  return h(
    "div",
    note(
      `Bracket F1 is ${score(f1)}. Each gold bracket is followed through the search that chose the tree.`,
    ),
    plainTable({ columns, total: brackets.length }, { show: { words: shortWords } }),
  );
}

function lossSection(losses) {
  const views = { words: wordLosses, brackets: bracketLosses };
  const given = Object.entries(losses).map(([kind, found]) => [kind, () => views[kind](found)]);
  if (!given.length) return null;
  const { bar, body, show } = tabs(Object.fromEntries(given));
  show(Object.keys(losses).find((kind) => losses[kind].lost_at));
  return section("losses", "Losses", bar, body);
}
