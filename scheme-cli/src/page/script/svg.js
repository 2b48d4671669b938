// The pieces of SVG that flat and solid figures share. `figure.rs` describes the data that they draw.

/** Adds an element to `parent`. Attributes that are undefined are left out. */
function add(parent, tag, attributes = {}, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, value);
  }
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function addText(parent, [x, y], text, attributes = {}) {
  return add(parent, "text", { x, y, dy: "0.35em", "text-anchor": "middle", ...attributes }, text);
}

/** The path through some points. It has a gap wherever a point is null. */
function polyline(points) {
  let path = "";
  let command = "M";
  for (const point of points) {
    if (point) path += `${command}${point[0].toFixed(1)},${point[1].toFixed(1)}`;
    command = point ? "L" : "M";
  }
  return path;
}

/** The points of a line or of marks. A point with a coordinate that is not finite is null. */
function pointsOf(trace) {
  const columns = [trace.x, trace.y, trace.z].filter(Boolean);
  return trace.x.map((_, k) => {
    const point = columns.map((column) => column[k]);
    return point.includes(null) ? null : point;
  });
}

const DASHES = { dash: "9 6", dot: "2 4", dashdot: "9 4 2 4" };

function drawLine(parent, trace, points) {
  add(parent, "path", {
    d: polyline(points),
    fill: "none",
    stroke: trace.colour,
    opacity: trace.opacity,
    "stroke-width": trace.width ?? 2,
    "stroke-dasharray": DASHES[trace.dash],
    "stroke-linejoin": "round",
  });
}

function drawMarks(parent, trace, points) {
  const r = trace.size / 2;
  const group = add(parent, "g", { fill: trace.fill ?? trace.colour, stroke: trace.colour });
  group.setAttribute("stroke-width", trace.size > 4 ? 2.5 : 0);
  for (const [k, point] of points.entries()) {
    if (!point) continue;
    const [x, y] = point;
    const mark = trace.crosses
      ? add(group, "path", { d: polyline([[x - r, y - r], [x + r, y + r], null, [x - r, y + r], [x + r, y - r]]) })
      : add(group, "circle", { cx: x.toFixed(1), cy: y.toFixed(1), r });
    if (trace.labels) add(mark, "title", {}, trace.labels[k]);
  }
}

/** The red, green and blue at `value`, on a scale of pairs of a value and its colour. */
function colourAt(scale, value) {
  let k = 1;
  while (k < scale.length - 1 && scale[k][0] < value) k++;
  const share = (value - scale[k - 1][0]) / (scale[k][0] - scale[k - 1][0]);
  return between(scale[k - 1][1], scale[k][1], Math.min(Math.max(share, 0), 1));
}

function rgb(channels, brightness = 1) {
  return `rgb(${channels.map((channel) => Math.round(channel * brightness))})`;
}

function between(from, to, share) {
  return from.map((value, k) => value + share * (to[k] - value));
}

/** The range of an axis, which holds all the traces unless the figure gives one. */
function rangeOf(figure, axis, padding) {
  if (figure.axes[axis].range) return figure.axes[axis].range;
  let lo = Infinity;
  let hi = -Infinity;
  for (const value of figure.traces.flatMap((trace) => trace["xyz"[axis]].flat())) {
    if (value === null) continue;
    lo = Math.min(lo, value);
    hi = Math.max(hi, value);
  }
  if (lo > hi) return [0, 1];
  if (hi - lo < 1e-12) return [lo - 1, hi + 1];
  return [lo - padding * (hi - lo), hi + padding * (hi - lo)];
}

function numeral(value, digits) {
  return String(Number(value.toPrecision(digits))).replace("-", "−");
}

/** Pairs of a value and its label. They are the axis's own, or else about `count` round values. */
function ticksOf(axis, [lo, hi], count) {
  const slack = 1e-4 * (hi - lo);
  const own = axis.ticks?.filter(([value]) => lo - slack <= value && value <= hi + slack);
  if (own?.length) return own;
  const least = (hi - lo) / count;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.999 * least);
  const first = Math.ceil((lo - slack) / step);
  const values = Array.from({ length: count + 1 }, (_, k) => (first + k) * step);
  return values.filter((value) => value <= hi + slack).map((value) => [value, numeral(value, 10)]);
}

/** Lists the named traces in rows from the top, and gives the height that they take. A click calls `toggle`. */
function drawLegend(svg, traces, width, hidden, toggle) {
  let x = 0;
  let y = 10;
  const named = traces.filter((trace) => trace.name && trace.x.length);
  for (const trace of named) {
    const entry = add(svg, "g", { class: "entry", opacity: hidden.has(trace.name) ? 0.35 : 1 });
    if (trace.kind === "marks") drawMarks(entry, { ...trace, size: 9, labels: undefined }, [[14, 0]]);
    else if (trace.kind === "region") add(entry, "rect", { y: -6, width: 28, height: 12, fill: trace.fill, stroke: trace.colour });
    else drawLine(entry, trace, [[0, 0], [28, 0]]);
    const label = addText(entry, [33, 0], trace.name, { "text-anchor": "start", "font-size": 12 });
    const length = label.getComputedTextLength();
    if (length > width - 33) label.setAttribute("font-size", (12 * (width - 33)) / length);
    if (x > 0 && x + 33 + length > width) {
      x = 0;
      y += 18;
    }
    entry.setAttribute("transform", `translate(${x} ${y})`);
    entry.addEventListener("click", () => toggle(trace.name));
    x += length + 48;
  }
  return named.length ? y + 16 : 8;
}
