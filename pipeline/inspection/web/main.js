// The whole page: a heading with the funnel, then the sections of one piece and one search.

const data = JSON.parse(document.getElementById("data").textContent);
const main = h("main"),
  links = h("span");
const piecePicker =
  data.pieces.length > 1 && menu("Piece", data.pieces.map(pieceOption), () => showPiece(0));

if (piecePicker) piecePicker.value = data.opens_at - data.first_piece;
const utterance = h(data.words.length > 30 ? "h1.long" : "h1");

function pieceOption(piece, at) {
  const words = elided(piece.trees[0].words.join(" "), 4);
  return [at, `Piece ${data.first_piece + at + 1} of ${data.num_pieces}: ${words}`];
}

// The words of the pieces that the page holds. A click on one shows it.
function showUtterance(current) {
  if (!piecePicker) return utterance.replaceChildren(data.words.join(" ") || "(no words)");
  const choose = (at) => () => {
    piecePicker.value = at;
    showPiece(0);
  };
  const pieces = data.pieces.flatMap(({ trees }, at) => [
    h(at === current ? "span.current" : "span", { onclick: choose(at) }, trees[0].words.join(" ")),
    " ",
  ]);
  const [before, after] = [data.first_piece, data.num_pieces - data.pieces.length];
  utterance.replaceChildren(before ? "… " : "", ...pieces, after > before ? "…" : "");
}

function reveal(stage) {
  const home = [...main.children].find((part) => part.stages?.includes(stage));
  home?.reveal?.(stage);
  home?.scrollIntoView({ behavior: "smooth" });
}

function funnel() {
  const slowest = Math.max(1e-9, ...data.funnel.map(({ counts }) => counts.seconds));
  const lostAt = data.losses.words?.lost_at;
  return h(
    "div.funnel",
    data.funnel.map(({ stage, counts, holds, size }) => {
      const unit = size in counts ? size : Object.keys(counts).find((name) => name !== "seconds");
      const all = Object.entries(counts).map(
        ([name, value]) => `${spaced(name)}: ${value ?? "no limit"}`,
      );
      const isLost = stage === (lostAt === "result" ? "trees" : lostAt);
      return h(
        isLost ? "button.lost" : "button",
        { title: [holds, ...all].join("\n"), onclick: () => reveal(stage) },
        h("span.name", stage),
        h("span.size", unit ? count(counts[unit] ?? 0) : "·"),
        h("span.count", unit ? spaced(unit) : "scores"),
        h("span.meter", h("i", { style: `width:${(100 * counts.seconds) / slowest}%` })),
        h("span.count", `${(1000 * counts.seconds).toFixed(1)} ms`),
      );
    }),
  );
}

function header() {
  const { preset, decoder } = data.settings,
    shown = data.pieces.length;
  const settings = Object.entries(data.settings).map(([name, value]) =>
    h("div", h("dt", name.replaceAll("_", "-")), h("dd", value)),
  );
  return h(
    "header",
    utterance,
    h(
      "details",
      h("summary", `${data.status} · preset ${preset} · decoder ${decoder}`),
      h("dl.settings", settings),
    ),
    data.messages.map((message) => note(message)),
    data.num_pieces > 1 &&
      note(
        `The input was cut into ${data.num_pieces} pieces, whose counts add up here. `,
        "The sections show the one marked above",
        Object.values(data.losses).some(({ lost_at }) => lost_at) && ", at first that of the first loss",
        "; click another to see it. ",
        shown < data.num_pieces && `The page holds ${shown} of them; --json has all.`,
      ),
    funnel(),
    verdicts(data.losses),
  );
}

// The search over the lattice chooses the words, which may then be parsed again for their tree.
function searchSwitcher(piece, current) {
  const button = (search, at) =>
    h(
      "button",
      { "aria-pressed": at === current, onclick: () => showPiece(at) },
      search.over_lattice ? "over the lattice" : "the chosen words again",
    );
  return piece.searches.length > 1 && h("div.tabs", piece.searches.map(button));
}

function showPiece(searchNumber) {
  const current = piecePicker ? Number(piecePicker.value) : 0,
    piece = data.pieces[current],
    search = piece.searches[searchNumber];
  showUtterance(current);
  const switcher = searchSwitcher(piece, searchNumber);
  const ofSearch = search ? searchSections(piece, search, switcher, data) : [];
  const [tables, charts] = [ofSearch.pop(), ofSearch];
  const parts = [
    latticeSection(piece),
    ...charts,
    treeSection(piece),
    lossSection(data.losses),
    tables,
  ].filter(Boolean);
  main.replaceChildren(...parts);
  links.replaceChildren(
    ...parts.map((part) =>
      h(
        "button",
        { onclick: () => part.scrollIntoView({ behavior: "smooth" }) },
        part.querySelector("h2").textContent,
      ),
    ),
  );
}

document.body.append(
  h("nav", h("b", { title: data.id }, h("span", "latparse inspect "), data.id), piecePicker, links),
  header(),
  main,
);
showPiece(0);
