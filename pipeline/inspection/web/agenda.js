// The chart as the agenda fills it: a triangle over the words, and each pop's figure of merit.

const FATES = {
  none: { text: "in no full parse", colour: "#ccd3dc" },
  chart: { text: "pruned by inside-outside", colour: "#8d99a8" },
  pruned: { text: "outlives pruning", colour: "#a5c6f0" },
  refined: { text: "kept by the latent grammars", colour: "#5b9be6" },
  forest: { text: "in the forest", colour: "#174f99" },
};
const PLAYING_SECONDS = 20;
const AXIS_MARGIN = 24,
  SLANTED_WORD = 96; // the most that a slanted word may measure

const dot = (fate) => h("span.dot", { style: `background:${fate.colour}` });
const legend = (chart) =>
  h(
    "div.legend",
    chart.fates.map((fate) => h("span", dot(fate), fate.text)),
  );

// Columns with an entry for each edge, in the order of the pops.
class Chart {
  constructor(columns) {
    Object.assign(this, columns);
    this.size = this.pop.length;
    this.fates = ["none", ...this.stages].map((stage) => FATES[stage]);
    this.fate = this.reaches.map((stage, edge) => (this.outside[edge] === null ? 0 : stage + 1));
    this.firstParse = this.pop.indexOf(this.first_parse);
    this.spineWords = this.spine.map((arc) => this.tokens[arc]);
    this.knownWords = [];
  }
  name(edge) {
    return this.names[this.symbol[edge]];
  }
  label(edge) {
    return this.labels[this.symbol[edge]];
  }
  span(edge) {
    return [this.places[this.start[edge]], this.places[this.end[edge]]];
  }
  children(edge) {
    return [this.left[edge], this.right[edge]].filter((child) => child >= 0);
  }
  words(edge) {
    const left = this.left[edge];
    return (this.knownWords[edge] ??=
      left < 0
        ? this.tokens[~left]
        : this.children(edge)
            .map((child) => this.words(child))
            .join(" "));
  }
}

// A dot for each span popped so far, and over them the best derivation of the edge at hand.
class Triangle {
  constructor(chart, pen, width, height) {
    Object.assign(this, { chart, pen, length: chart.spine.length });
    this.unit = Math.min(130, (width - 2 * AXIS_MARGIN) / this.length);
    this.margin = (width - this.unit * this.length) / 2;
    setFont(pen, 13, 600);
    this.slanted = chart.spineWords.some((word) => pen.measureText(word).width > this.unit - 4);
    this.floor = height - (this.slanted ? SLANTED_WORD : 32);
  }
  x(place) {
    return this.margin + place * this.unit;
  }
  apex(edge) {
    const [from, to] = this.chart.span(edge),
      share = Math.max(0, to - from) / this.length;
    const rise = (this.floor - 28) * Math.min(1, this.length / 4);
    const ofOneWord = (1 / this.length) ** 0.75,
      height = (share ** 0.75 - 0.75 * ofOneWord) / (1 - 0.75 * ofOneWord);
    return [this.x((from + to) / 2), this.floor - 10 - rise * Math.max(0, height)];
  }

  // Each span with its best edge so far, and how many it has so far.
  spansAt(now) {
    const { chart } = this,
      spans = new Map();
    for (let edge = 0; edge < chart.size; edge++) {
      const key = chart.start[edge] * chart.places.length + chart.end[edge];
      const span = spans.get(key) ?? spans.set(key, { edge, edges: 0 }).get(key);
      if (edge > now) continue;
      span.edges++;
      if (this.isBetter(edge, span.edge)) span.edge = edge;
    }
    const depth = (span) => (span.edges ? chart.fate[span.edge] : -1);
    return [...spans.values()].sort((a, b) => depth(a) - depth(b));
  }

  paint(now) {
    const { chart, pen } = this,
      largest = clamp(this.unit / 7, 2.5, 9);
    this.spans = this.spansAt(now);
    pen.strokeStyle = "#c3cbd6";
    for (const { edge, edges } of this.spans) {
      pen.fillStyle = chart.fates[chart.fate[edge]].colour;
      pen.beginPath();
      pen.arc(...this.apex(edge), Math.min(largest, 2.2 + Math.sqrt(edges)), 0, 2 * Math.PI);
      if (edges) pen.fill();
      else pen.stroke();
    }
    const leaves = [],
      labels = [];
    this.branches(now, [], leaves, labels);
    const taken = [];
    for (const [edge, chain] of labels) this.tag(edge, chain, taken);
    this.axis(now, leaves);
  }

  isBetter(edge, other) {
    const { behind } = this.chart;
    return (behind[edge] ?? Infinity) <= (behind[other] ?? Infinity);
  }

  // Edges over one span share a place, so a chain of them is drawn as one label.
  branches(edge, above, leaves, labels) {
    const { chart, pen } = this,
      children = chart.children(edge);
    const isTop = !labels.length && !above.length;
    const chain =
      isTop || !chart.label(edge).startsWith("@") ? [...above, chart.label(edge)] : above;
    if (children.length === 1) return this.branches(children[0], chain, leaves, labels);
    labels.push([edge, chain]);
    if (!children.length) leaves.push(edge);
    for (const child of children) {
      stroke(pen, ORANGE, 1.6, this.apex(edge), this.apex(child));
      this.branches(child, [], leaves, labels);
    }
  }

  // In a crowd, a chain shows only its top, and a label that would cover another is left out.
  tag(edge, chain, taken) {
    const { pen } = this,
      [x, y] = this.apex(edge),
      isTight = this.unit < 56;
    const text = (isTight ? chain.slice(0, 1) : chain).join("·");
    setFont(pen, isTight ? 8.5 : 11.5, 600);
    const width = pen.measureText(text).width + (isTight ? 3 : 12),
      height = isTight ? 11 : 18;
    const covers = ([atX, atY, wide]) =>
      Math.abs(atX - x) < (wide + width) / 2 - 2 && Math.abs(atY - y) < height - 2;
    if (!text || taken.some(covers)) return;
    taken.push([x, y, width]);
    Object.assign(pen, { fillStyle: ORANGE_TINT, strokeStyle: ORANGE, lineWidth: 1 });
    pen.beginPath();
    pen.roundRect(x - width / 2, y - height / 2, width, height, 5);
    pen.fill();
    pen.stroke();
    write(pen, text, x, y + 0.5, "#9a4505");
  }

  // The chosen words, except where the edge at hand has words of its own.
  axis(now, leaves) {
    const { chart, pen, floor } = this,
      [from, to] = chart.span(now);
    stroke(pen, LINE, 1, [this.x(0), floor], [this.x(this.length), floor]);
    for (const place of range(this.length + 1)) {
      stroke(pen, LINE, 1, [this.x(place), floor], [this.x(place), floor + 5]);
    }
    stroke(pen, ORANGE, 3, [this.x(from), floor], [this.x(to), floor]);
    chart.spineWords.forEach((word, at) => {
      if (at + 0.5 < from || at + 0.5 > to) this.word(word, this.x(at + 0.5), MUTED, 400);
    });
    for (const leaf of leaves) this.word(chart.words(leaf), this.apex(leaf)[0], INK, 600);
  }

  word(text, x, colour, weight) {
    const { pen, slanted } = this;
    setFont(pen, slanted ? 11 : 13, weight);
    pen.save();
    pen.translate(x, this.floor + (slanted ? 10 : 17));
    const angle = this.unit < 14 ? 1.15 : 0.9;
    pen.rotate(slanted ? -angle : 0);
    const room = slanted ? Math.min(SLANTED_WORD - 8, x / Math.cos(angle)) : 2 * x;
    write(pen, shortened(pen, text, room), 0, 0, colour, slanted ? "right" : "center");
    pen.restore();
  }

  // The best edge of the span nearest to a point, if any is near.
  edgeAt(x, y) {
    let found = null,
      nearest = 14;
    for (const { edge } of this.spans) {
      const [atX, atY] = this.apex(edge),
        distance = Math.hypot(atX - x, atY - y);
      if (distance <= nearest) [found, nearest] = [edge, distance];
    }
    return found;
  }
}

const MERIT_MARGIN = 44;

function paintMerits(chart, now, pen, width, height) {
  const merits = chart.merit.filter((merit) => merit !== null);
  const high = merits.reduce((a, b) => Math.max(a, b), -Infinity);
  const low = merits.reduce((a, b) => Math.min(a, b), high - 1);
  const x = (pop) => MERIT_MARGIN + ((width - MERIT_MARGIN - 8) * pop) / chart.total;
  const y = (merit) => 20 + ((height - 40) * (high - merit)) / (high - low);
  const floor = height - 17,
    size = clamp(width / chart.total, 2, 4);
  setFont(pen, 11);
  if (chart.first_parse) {
    const at = x(chart.first_parse),
      isLate = at > width - 190;
    pen.fillStyle = "#def4ed";
    pen.fillRect(x(0), 0, at - x(0), floor);
    stroke(pen, "#0b8a6b", 1.5, [at, 0], [at, floor]);
    const text = `first full parse: pop ${count(chart.first_parse)}`;
    write(pen, text, at + (isLate ? -6 : 6), 8, "#087058", isLate ? "right" : "left");
  }
  if (chart.shift_pops) {
    const at = x(chart.total - chart.shift_pops);
    stroke(pen, MUTED, 1, [at, 14], [at, floor]);
    const text = `attention shifts after pop ${count(chart.total - chart.shift_pops)}`;
    write(pen, text, x(chart.total), 8, MUTED, "right");
  }
  chart.fates.forEach(({ colour }, fate) => {
    pen.fillStyle = colour;
    for (let edge = 0; edge < chart.size; edge++) {
      if (chart.fate[edge] !== fate || chart.merit[edge] === null) continue;
      pen.fillRect(x(chart.pop[edge]) - size / 2, y(chart.merit[edge]) - size / 2, size, size);
    }
  });
  stroke(pen, LINE, 1, [x(0), floor], [x(chart.total), floor]);
  stroke(pen, ORANGE, 1.5, [x(chart.pop[now]), 16], [x(chart.pop[now]), floor + 4]);
  for (const merit of [high, low])
    write(pen, merit.toFixed(1), MERIT_MARGIN - 6, y(merit), MUTED, "right");
  write(pen, "merit", MERIT_MARGIN - 6, y((high + low) / 2), MUTED, "right");
  write(pen, "pop 1", x(0), height - 6, MUTED, "left");
  write(pen, count(chart.total), x(chart.total), height - 6, MUTED, "right");
}

function edgeCard(chart, edge, select) {
  const fate = chart.fates[chart.fate[edge]],
    children = chart.children(edge);
  const facts = {
    states: `${chart.start[edge]} to ${chart.end[edge]}`,
    "figure of merit": score(chart.merit[edge]),
    inside: score(chart.inside[edge]),
    outside: score(chart.outside[edge]),
    "behind the best parse": score(chart.behind[edge]),
  };
  const link = (child) =>
    h(
      "button",
      { onclick: () => select(child) },
      h("b", chart.name(child)),
      " ",
      elided(chart.words(child), 6),
    );
  return [
    h(
      "h3",
      `Pop ${count(chart.pop[edge])} of ${count(chart.total)}`,
      edge === chart.firstParse && ": the first full parse",
    ),
    h("div.label", chart.name(edge)),
    h("p.words", { title: chart.words(edge) }, elided(chart.words(edge), 50)),
    h(
      "dl",
      Object.entries(facts).map(([name, value]) => [h("dt", name), h("dd", value)]),
    ),
    h("p", dot(fate), fate.text, chart.in_tree[edge] === 1 && "; the result has this bracket"),
    children.length > 0 && [h("h3", "Best built from"), children.map(link)],
  ];
}

// `now` is the last edge popped, whose derivation is drawn.
function agenda(chart, onSelect) {
  let now = 0,
    timer = null,
    triangle = null;
  const card = h("div.card");
  const description = "The spans of the edges popped so far";
  const top = surface(chart.spine.length > 16 ? "chart.tall" : "chart", description, (...area) =>
    (triangle = new Triangle(chart, ...area)).paint(now),
  );
  const bottom = surface("merits", "Each pop's figure of merit", (...area) =>
    paintMerits(chart, now, ...area),
  );
  const slider = h("input", { type: "range", min: 0, max: chart.size - 1, "aria-label": "Pop" });
  const play = h("button", { onclick: () => (timer ? pause() : start()) }, "Play");

  function show(edge) {
    slider.value = now = clamp(edge, 0, chart.size - 1);
    card.replaceChildren(h("div", edgeCard(chart, now, select)));
    top.repaint();
    bottom.repaint();
    onSelect(now);
  }
  function select(edge) {
    pause();
    show(edge);
  }
  function pause() {
    timer = clearInterval(timer);
    play.textContent = "Play";
  }
  function start() {
    const stride = Math.ceil(chart.size / (PLAYING_SECONDS * 10));
    if (now === chart.size - 1 || now === chart.firstParse) show(0);
    play.textContent = "Pause";
    timer = setInterval(
      () => (now < chart.size - 1 && top.isConnected ? show(now + stride) : pause()),
      100,
    );
  }

  slider.oninput = () => select(Number(slider.value));
  top.onclick = (event) => select(triangle.edgeAt(event.offsetX, event.offsetY) ?? now);
  bottom.onpointerdown = bottom.onpointermove = (event) => {
    if (!event.buttons) return;
    const share = (event.offsetX - MERIT_MARGIN) / (bottom.clientWidth - MERIT_MARGIN - 8);
    select(chart.pop.findLastIndex((pop) => pop <= share * chart.total));
  };
  const go = (text, title, edge) => h("button", { title, onclick: () => select(edge()) }, text);
  const controls = h(
    "div.row",
    play,
    go("Back", "One pop back", () => now - 1),
    go("Step", "One pop on", () => now + 1),
    slider,
    chart.first_parse > 0 && go("First parse", "", () => chart.firstParse),
    go("End", "", () => chart.size),
  );
  const element = h("div.split.aside", h("div", top, bottom, controls, legend(chart)), card);
  return { element, select };
}
