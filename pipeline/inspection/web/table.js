// Tables that sort and page, so that only a screenful of rows is ever in the document.

const PAGE_ROWS = 12;
const WRAPPED = ["words", "children"]; // other long cells end in an ellipsis

// A column is {name, value(row), hint?, show?(row), isNumber?, isScore?}; a row is a number.
function pagedTable(columns, { onPick, isChosen } = {}) {
  let all = [],
    rows = [],
    first = 0,
    sortedBy = null,
    direction = 1;
  const body = h("tbody"),
    position = h("span.count");
  const turn = (text, step) => h("button", { onclick: () => draw(first + step * PAGE_ROWS) }, text);
  const back = turn("Previous", -1),
    on = turn("Next", 1);
  const pager = h("div.row", position, h("span.end"), back, on);
  const sorters = columns.map((column) =>
    h("button", { onclick: () => sortBy(column), title: column.hint ?? "" }, spaced(column.name)),
  );
  const head = h(
    "tr",
    columns.map((column, at) => h(column.isNumber ? "th.number" : "th", sorters[at])),
  );

  function sortBy(column) {
    direction = sortedBy === column ? -direction : column.isScore ? -1 : 1;
    sortedBy = column;
    const arrow = direction > 0 ? " ↑" : " ↓";
    columns.forEach(
      (c, at) => (sorters[at].textContent = spaced(c.name) + (c === column ? arrow : "")),
    );
    setRows(all);
  }

  function setRows(wanted) {
    rows = all = wanted;
    if (sortedBy) {
      const keyed = all.map((row) => [sortedBy.value(row), row]);
      keyed.sort(([a], [b]) => (a === null) - (b === null) || direction * ((a > b) - (a < b)));
      rows = keyed.map(([, row]) => row);
    }
    draw(0);
  }

  function cell(column, row) {
    const value = column.value(row);
    const text = column.isScore || value === null ? score(value) : String(value);
    if (column.isNumber) return h("td.number", text);
    const selector = WRAPPED.includes(column.name) ? "td.wrapped" : "td";
    return h(selector, { title: text }, h("div", column.show?.(row) ?? text));
  }

  function line(row) {
    const pick = onPick && {
      tabindex: 0,
      onclick: () => onPick(row),
      onkeydown: (event) => event.key === "Enter" && onPick(row),
    };
    return h(
      isChosen?.(row) ? "tr.chosen" : "tr",
      pick,
      columns.map((column) => cell(column, row)),
    );
  }

  function draw(from = first) {
    first = from;
    const shown = rows.slice(first, first + PAGE_ROWS),
      end = first + shown.length;
    body.replaceChildren(...shown.map(line));
    position.textContent = end
      ? `${count(first + 1)} to ${count(end)} of ${count(rows.length)}`
      : "No rows";
    back.disabled = first === 0;
    on.disabled = end === rows.length;
    pager.style.display = rows.length && rows.length <= PAGE_ROWS ? "none" : "";
  }

  const element = h("div", h("div.scroll", h("table", h("thead", head), body)), pager);
  return { element, setRows, draw };
}

function columnsOf(values, scores, show) {
  return Object.entries(values).map(([name, cells]) => ({
    name,
    value: (row) => cells[row],
    show: show[name],
    isNumber: cells.every((cell) => cell === null || typeof cell === "number"),
    isScore: scores.includes(name),
  }));
}

// Rival strings, best first, with their trees if they have any. Terms that are always 0 are left out.
function rivalsTable({ columns: { tree, ...all }, scores, total }, options) {
  const isIdle = (name) => name !== "total" && scores.includes(name) && !all[name].some(Boolean);
  const columns = Object.fromEntries(Object.entries(all).filter(([name]) => !isIdle(name)));
  const rank = all.words.map((_, at) => at + 1),
    show = { words: rivalWords(all.words, tree) };
  return plainTable({ columns: { rank, ...columns }, scores, total }, { show, ...options });
}

// Any stage's rows, with a search over their text.
function plainTable({ columns: values, scores = [], total }, { show = {}, ...options } = {}) {
  const columns = columnsOf(values, scores, show),
    table = pagedTable(columns, options);
  const rows = range(Object.values(values)[0]?.length ?? 0);
  const texts = columns.filter((column) => !column.isNumber);
  function find({ target }) {
    const wanted = target.value.trim().toLowerCase();
    const has = (row) => texts.some((c) => String(c.value(row)).toLowerCase().includes(wanted));
    table.setRows(wanted ? rows.filter(has) : rows);
  }
  table.setRows(rows);
  const search = h("input", {
    type: "search",
    placeholder: "Find",
    "aria-label": "Find",
    oninput: find,
  });
  const leftOut =
    total > rows.length &&
    h(
      "span.count",
      `The page holds the first ${count(rows.length)} of ${count(total)} rows; --json has all.`,
    );
  const element = h("div", rows.length > PAGE_ROWS && h("div.row", search, leftOut), table.element);
  return Object.assign(element, { redraw: () => table.draw() });
}
