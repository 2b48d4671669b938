// Figures with two axes.

/**
 * Marching squares. Gives the polygons in which `values[j][i]`, at `x[i]` and `y[j]`, is below `level`, and the segments
 * of their edge. A cell with a corner that is not finite is left out.
 */
function below({ x, y, values }, level) {
  const polygons = [];
  const segments = [];
  for (let j = 0; j + 1 < y.length; j++) {
    // Neighbouring cells that are wholly below the level make one rectangle, which keeps the path short.
    let strip = null;
    for (let i = 0; i + 1 < x.length; i++) {
      const corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
      const points = corners.map(([i, j]) => [x[i], y[j]]);
      const heights = corners.map(([i, j]) => (values[j][i] ?? NaN) - level);
      if (heights.every((height) => height < 0)) {
        if (strip) strip.splice(1, 2, points[1], points[2]);
        else polygons.push((strip = points));
        continue;
      }
      strip = null;
      if (heights.some(Number.isNaN)) continue;
      const polygon = [];
      const crossings = [];
      for (let k = 0; k < 4; k++) {
        const next = (k + 1) % 4;
        if (heights[k] < 0) polygon.push(points[k]);
        if (heights[k] < 0 === heights[next] < 0) continue;
        const crossing = between(points[k], points[next], heights[k] / (heights[k] - heights[next]));
        polygon.push(crossing);
        crossings.push(crossing);
      }
      if (polygon.length) polygons.push(polygon);
      // A segment runs from where the cell's edge leaves the set to where it comes back.
      if (heights[0] >= 0 && crossings.length) crossings.push(crossings.shift());
      while (crossings.length) segments.push(crossings.splice(0, 2));
    }
  }
  return { polygons, segments };
}

/** Fills the set below a level, draws its edge, and gives the segments of that. */
function drawBelow(parent, trace, level, place, fill, stroke) {
  const { polygons, segments } = below(trace, level);
  add(parent, "path", { d: polygons.map((polygon) => polyline(polygon.map(place)) + "Z").join(""), fill });
  const edge = segments.map((segment) => polyline(segment.map(place))).join("");
  add(parent, "path", { d: edge, fill: "none", stroke, "stroke-width": 0.8, "stroke-linecap": "round" });
  return segments;
}

/** Each band is painted over those above it. */
function drawContours(parent, trace, place) {
  const { levels, scale } = trace;
  const halfBand = (levels[1] - levels[0]) / 2;
  drawBelow(parent, trace, Infinity, place, rgb(colourAt(scale, levels.at(-1) + halfBand)));
  const labels = [];
  for (const [k, level] of [...levels.entries()].reverse()) {
    const segments = drawBelow(parent, trace, level, place, rgb(colourAt(scale, level - halfBand)), "#222");
    // The labels of neighbouring levels go to different parts of their lines, so that they seldom meet.
    const segment = segments[Math.floor(segments.length * (0.3 + 0.2 * (k % 3)))];
    if (segment) labels.push([place(segment[0]), level.toFixed(1)]);
  }
  for (const [at, text] of labels) {
    addText(parent, at, text, { "font-size": 12, stroke: "white", "stroke-width": 2.5, "paint-order": "stroke" });
  }
}

function drawAxes(svg, axes, ranges, box, place) {
  const grid = { stroke: "#e8e8e8" };
  for (const [value, label] of ticksOf(axes[0], ranges[0], 8)) {
    const [x] = place([value, 0]);
    add(svg, "path", { d: `M${x},${box.top}V${box.bottom}`, ...grid });
    add(svg, "path", { d: `M${x},${box.bottom}v5`, stroke: "#444" });
    addText(svg, [x, box.bottom + 16], label);
  }
  for (const [value, label] of ticksOf(axes[1], ranges[1], 8)) {
    const [, y] = place([0, value]);
    add(svg, "path", { d: `M${box.left},${y}H${box.right}`, ...grid });
    add(svg, "path", { d: `M${box.left},${y}h-5`, stroke: "#444" });
    addText(svg, [box.left - 8, y], label, { "text-anchor": "end" });
  }
  add(svg, "path", { d: `M${box.left},${box.top}H${box.right}V${box.bottom}H${box.left}Z`, fill: "none", stroke: "#444" });
  addText(svg, [(box.left + box.right) / 2, box.bottom + 36], axes[0].title);
  addText(svg, [-(box.top + box.bottom) / 2, box.left - 58], axes[1].title, { transform: "rotate(-90)" });
}

/** Draws `traces` in a room of the picture. Gives the map from a pixel to its coordinates. */
function drawFlat(svg, figure, traces, view, room) {
  const isField = figure.traces.some((trace) => trace.values);
  const ranges = view.ranges ?? [rangeOf(figure, 0, isField ? 0 : 0.02), rangeOf(figure, 1, isField ? 0 : 0.06)];
  const box = { left: 68, right: room.width - 12, top: room.top, bottom: room.top + room.height - 48 };
  if (figure.square) {
    const side = Math.min(box.right - box.left, box.bottom - box.top);
    box.left = (box.left + box.right - side) / 2;
    box.right = box.left + side;
    box.bottom = box.top + side;
  }
  const pixels = [[box.left, box.right], [box.bottom, box.top]];
  const map = (from, to) => (point) =>
    point && point.map((value, k) => to[k][0] + ((value - from[k][0]) / (from[k][1] - from[k][0])) * (to[k][1] - to[k][0]));
  const place = map(ranges, pixels);
  drawAxes(svg, figure.axes, ranges, box, place);

  // An inner picture clips what it holds. It is a little larger than the box, so that a line along an axis shows whole.
  const clip = { x: box.left - 1, y: box.top - 1, width: box.right - box.left + 2, height: box.bottom - box.top + 2 };
  const inner = add(svg, "svg", { ...clip, viewBox: Object.values(clip).join(" "), class: "traces" });
  for (const trace of traces) {
    if (trace.kind === "line") drawLine(inner, trace, pointsOf(trace).map(place));
    if (trace.kind === "marks") drawMarks(inner, trace, pointsOf(trace).map(place));
    if (trace.kind === "region") drawBelow(inner, trace, 0, place, trace.fill, trace.colour);
    if (trace.kind === "contours") drawContours(inner, trace, place);
  }
  return map(pixels, ranges);
}
