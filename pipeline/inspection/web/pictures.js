// Drawings of lattices and trees. One that is too wide goes on in further lines, as music does.

const LEAST_SCALE = { lattice: 0.8, tree: 0.65 }, // a tree has larger words, and suffers more from breaks
  MOST_SCALE = 1.15;
const CLEARANCE = 3; // between a break and the nearest label

// The program has escaped the drawing's text.
function picture(svg, kind) {
  const drawing = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  const [width, height] = ["width", "height"].map((name) => Number(drawing.getAttribute(name)));
  let boxes = null;
  return fitted("div.picture", (room, holder) => {
    if (width * LEAST_SCALE[kind] <= room) {
      drawing.style.width = `${Math.min(room, MOST_SCALE * width)}px`;
      return drawing;
    }
    holder.replaceChildren(drawing); // only what is in the document can be measured
    boxes ??= [...drawing.children].map((part) => part.getBBox());
    const breaks = lineBreaks(drawing, boxes, width, room / LEAST_SCALE[kind]);
    const spans = breaks.slice(1).map((right, at) => [breaks[at], right]);
    const scale = Math.min(1, room / Math.max(...spans.map(([left, right]) => right - left)));
    return spans.map((span) => pictureLine(drawing, boxes, span, height, scale));
  });
}

// Lines of like length, each ending where no label and the fewest strokes are crossed.
function lineBreaks(drawing, boxes, width, longest) {
  const crossed = new Float64Array(Math.ceil(width) + 1);
  [...drawing.children].forEach((part, at) => {
    const { x, width: wide } = boxes[at],
      isStroke = part.tagName === "path",
      margin = isStroke ? 0 : CLEARANCE;
    const last = Math.min(width, x + wide + margin);
    for (let place = Math.max(0, Math.ceil(x - margin)); place < last; place++)
      crossed[place] += isStroke ? 1 : 1000;
  });
  const breaks = [0];
  while (width - breaks.at(-1) > longest) {
    const left = breaks.at(-1),
      even = left + (width - left) / Math.ceil((width - left) / (0.92 * longest));
    const cost = (place) => crossed[place] + Math.abs(place - even) / 25;
    let best = Math.ceil(left + longest / 3);
    for (let place = best; place <= left + longest; place++)
      if (cost(place) < cost(best)) best = place;
    breaks.push(best);
  }
  return [...breaks, width];
}

function pictureLine(drawing, boxes, [left, right], height, scale) {
  const line = drawing.cloneNode();
  line.removeAttribute("style");
  let top = height;
  [...drawing.children].forEach((part, at) => {
    const { x, y, width, height: tall } = boxes[at];
    if (x >= right || x + width <= left) return;
    line.append(part.cloneNode(true));
    // The paper and the time axis' upright lines need no room of their own.
    if (tall < height && !part.hasAttribute("data-grid")) top = Math.min(top, y - 8);
  });
  line.setAttribute("viewBox", `${left} ${top} ${right - left} ${height - top}`);
  line.setAttribute("width", scale * (right - left));
  line.setAttribute("height", scale * (height - top));
  line.classList.add("line");
  return line;
}
