// Building elements. Every string becomes a text node or an attribute, never markup.

const INK = "#1c2430",
  MUTED = "#5f6b7a",
  LINE = "#a9b3c0";
const ORANGE = "#d2620b",
  ORANGE_TINT = "#fdeedf";

// h("button.wide", {onclick: f, title: "..."}, child, "text", [more])
function h(selector, ...parts) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  for (const part of parts.flat(Infinity)) {
    if (part === null || part === undefined || part === false) continue;
    if (part instanceof Node || typeof part !== "object") element.append(part);
    else for (const [name, value] of Object.entries(part)) setProperty(element, name, value);
  }
  return element;
}

function setProperty(element, name, value) {
  if (name.startsWith("on")) element[name] = value;
  else element.setAttribute(name, value);
}

const range = (length) => Array.from({ length }, (_, at) => at);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const count = (value) => value.toLocaleString("en-US");
const spaced = (name) => name.replaceAll("_", " ");
const score = (value) => (value === null ? "–" : value.toFixed(2).replace(/^-(?=0\.00$)/, ""));
const note = (...parts) => h("p.note", ...parts);

function section(id, title, controls, ...body) {
  return h("section", { id }, h("div.row", h("h2", title), controls), body);
}

// Buttons that each show one view. A view is made when it is first wanted.
function tabs(views) {
  const body = h("div"),
    made = new Map(),
    names = Object.keys(views);
  const buttons = names.map((name) => h("button", { onclick: () => show(name) }, name));
  function show(name) {
    if (!names.includes(name)) return;
    if (!made.has(name)) made.set(name, views[name]());
    body.replaceChildren(made.get(name));
    buttons.forEach((button, at) => button.setAttribute("aria-pressed", names[at] === name));
  }
  show(names[0]);
  return { bar: names.length > 1 && h("div.tabs", buttons), body, show };
}

function menu(title, options, onchange) {
  const choices = options.map(([value, text]) => h("option", { value }, text));
  return h("select", { "aria-label": title, onchange }, choices);
}

// An element that holds what `content(width, element)` gives, again whenever its width changes.
function fitted(selector, content) {
  const element = h(selector);
  let known = 0;
  const fill = () => {
    if (!element.clientWidth || element.clientWidth === known) return;
    known = element.clientWidth;
    element.replaceChildren(...[content(known, element)].flat());
  };
  // Filling changes the height, and an observer must not resize what it observes.
  new ResizeObserver(() => requestAnimationFrame(fill)).observe(element);
  queueMicrotask(fill);
  return element;
}

// A long run of words by its two ends.
function elided(text, most = 14) {
  const words = text.split(" ");
  if (words.length <= most) return text;
  return [...words.slice(0, most / 2), "…", ...words.slice(-most / 2)].join(" ");
}

// A canvas that `paint(pen, width, height)` fills, again whenever its size changes.
function surface(name, description, paint) {
  const canvas = h(`canvas.${name}`, { role: "img", "aria-label": description });
  canvas.repaint = () => {
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!width) return;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    paint(pen, width, height);
  };
  new ResizeObserver(canvas.repaint).observe(canvas);
  return canvas;
}

function stroke(pen, colour, width, ...points) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: "round" });
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

function setFont(pen, size, weight = 400) {
  pen.font = `${weight} ${size}px system-ui, Helvetica, Arial, "Liberation Sans", sans-serif`;
}

function shortened(pen, text, width) {
  const letters = [...text];
  while (letters.length > 1 && pen.measureText(text).width > width) {
    letters.pop();
    text = `${letters.join("")}…`;
  }
  return text;
}

function write(pen, text, x, y, colour, textAlign = "center") {
  Object.assign(pen, { fillStyle: colour, textAlign, textBaseline: "middle" });
  pen.fillText(text, x, y);
}
