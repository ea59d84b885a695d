// What pruning removed: all the chart's edges, counted by their fate.

const LABELS_SHOWN = 16,
  BEHIND_STEP = 2;

// Each row is a heading and its count for each fate.
function stackedBars(chart, rows) {
  const widest = Math.max(1, ...rows.map(([, counts]) => sum(counts)));
  const part = (edges, fate) =>
    h("span", {
      style: `flex:${edges};background:${chart.fates[fate].colour}`,
      title: `${count(edges)} ${chart.fates[fate].text}`,
    });
  return h(
    "div.bars",
    rows.map(([heading, counts]) => [
      h("span", heading),
      h(
        "div.stack",
        { style: `width:${(100 * sum(counts)) / widest}%` },
        counts.map(part).reverse(),
      ),
      h("span.count", `${count(sum(counts.slice(2)))} of ${count(sum(counts))}`),
    ]),
  );
}

function pruning(chart, threshold) {
  const { by_label: byLabel, by_behind: byBehind } = chart.pruning;
  const added = (rows) => chart.fates.map((_, fate) => sum(rows.map((counts) => counts[fate])));
  const [unused, pruned, ...kept] = added(byLabel.map(([, counts]) => counts));
  const bands = range(Math.ceil(byBehind.length / BEHIND_STEP)).map((band) => {
    const low = band * BEHIND_STEP,
      heading = low >= 30 ? "30 or more" : `${low} to ${low + BEHIND_STEP}`;
    return [heading, added(byBehind.slice(low, low + BEHIND_STEP))];
  });
  const labels = [...byLabel].sort(([, a], [, b]) => sum(b) - sum(a)).slice(0, LABELS_SHOWN);
  return h(
    "div",
    h(
      "p",
      `Of ${count(chart.total)} edges, ${count(unused)} lie in no full parse and ${count(pruned)} only in `,
      `parses more than ${threshold} behind the best. That leaves `,
      h("b", count(sum(kept))),
      ".",
    ),
    h(
      "div.split",
      h(
        "div",
        h("h3", "Edges left, by how far their best parse is behind"),
        stackedBars(chart, bands),
      ),
      h("div", h("h3", "Edges left, for the commonest labels"), stackedBars(chart, labels)),
    ),
    h("div.row", legend(chart)),
  );
}
