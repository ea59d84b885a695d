// Where the right words and brackets were lost.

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

function wordLosses({ stages }) {
  const cell = ({ said, held }) =>
    h(held.join(" ") === said ? "td.same" : "td.wrong", held.join(" "));
  const reference = alignedCells(stages[0].alignment).map(({ said }) => h("td", h("b", said)));
  const lines = stages.map(({ stage, errors, alignment }) =>
    h("tr", h("th", stage), h("td", errors), alignedCells(alignment).map(cell)),
  );
  return h(
    "div",
    note("Of all the strings that each stage holds, the one closest to the reference."),
    h(
      "div.scroll",
      h("table.grid", h("tr", h("th", "reference"), h("th", "errors"), reference), lines),
    ),
  );
}

function bracketLosses({ brackets, f1 }) {
  const sorted = [...brackets].sort((a, b) => !a.lost_at - !b.lost_at);
  const columns = {
    lost_at: sorted.map((bracket) => bracket.lost_at ?? "found"),
    label: sorted.map((bracket) => bracket.label),
    words: sorted.map((bracket) => bracket.words),
  };
  return h(
    "div",
    note(
      `Bracket F1 is ${score(f1)}. Each gold bracket is followed through the search that chose the tree.`,
    ),
    plainTable({ columns, total: brackets.length }),
  );
}

function lossSection(losses) {
  const views = { words: wordLosses, brackets: bracketLosses };
  const given = Object.entries(losses).map(([kind, found]) => [kind, () => views[kind](found)]);
  if (!given.length) return null;
  const { bar, body } = tabs(Object.fromEntries(given));
  return section("losses", "Losses", bar, body);
}
