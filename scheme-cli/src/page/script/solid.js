// Figures with three axes. The axes are scaled to a cube, which is projected in parallel and painted from the back.

/** The quadrilaterals of heights `z[j][i]` at `x[i]` and `y[j]`. */
function surfaceFaces({ x, y, z, scale }) {
  const faces = [];
  for (let j = 0; j + 1 < y.length; j++) {
    for (let i = 0; i + 1 < x.length; i++) {
      const corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].map(([i, j]) => [x[i], y[j], z[j][i]]);
      if (corners.some((corner) => corner[2] === null)) continue;
      faces.push({ corners, colour: colourAt(scale, mean(corners)[2]) });
    }
  }
  return faces;
}

/**
 * The quadrilaterals on which `values`, with the first axis fastest, changes sign. This is the method of surface nets:
 * each edge of the grid with a change of sign gets a face, whose corners lie in the four cells around that edge.
 */
function boundaryFaces({ x, y, z, values }) {
  const axes = [x, y, z];
  const valueAt = ([i, j, k]) => values[i + x.length * (j + y.length * k)];
  const pointAt = (node) => node.map((index, axis) => axes[axis][index]);
  // A cell beyond the grid is flattened onto its side, so that the surface reaches the side.
  const clamped = (node) => node.map((index, axis) => Math.min(Math.max(index, 0), axes[axis].length - 1));
  const moved = (node, axis, by) => node.with(axis % 3, node[axis % 3] + by);
  const isCut = (from, to) => valueAt(from) < 0 !== valueAt(to) < 0;
  const edgesAround = (node, axis, by) => {
    const beside = moved(node, axis + 1, by);
    return [node, beside, moved(beside, axis + 2, by), moved(node, axis + 2, by)];
  };
  const vertexIn = (cell) => {
    const crossings = [];
    for (let axis = 0; axis < 3; axis++) {
      for (const start of edgesAround(cell, axis, 1)) {
        const from = clamped(start);
        const to = clamped(moved(start, axis, 1));
        if (!isCut(from, to)) continue;
        crossings.push(between(pointAt(from), pointAt(to), valueAt(from) / (valueAt(from) - valueAt(to))));
      }
    }
    return mean(crossings);
  };
  const faces = [];
  for (let index = 0; index < values.length; index++) {
    const node = [index % x.length, Math.floor(index / x.length) % y.length, Math.floor(index / (x.length * y.length))];
    for (let axis = 0; axis < 3; axis++) {
      if (!isCut(node, clamped(moved(node, axis, 1)))) continue;
      faces.push({ corners: edgesAround(node, axis, -1).map(vertexIn), colour: [159, 179, 200] });
    }
  }
  return faces;
}

function mean(points) {
  return points[0].map((_, axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
}

/** The brightness of a projected quadrilateral, on either side, under a light above the viewer's left. */
function brightness(corners) {
  const u = corners[2].map((value, axis) => value - corners[0][axis]);
  const v = corners[3].map((value, axis) => value - corners[1][axis]);
  const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  const facing = Math.abs(-0.3 * normal[0] - 0.6 * normal[1] + 0.74 * normal[2]) / Math.hypot(...normal);
  return 0.62 + 0.42 * (facing || 0);
}

/** The three far sides of the cube with their grid lines, and the labels along three edges of its outline. */
function drawCube(svg, axes, ranges, project) {
  const depthAt = (axis, end) => project([0, 0, 0].with(axis, end))[2];
  const far = [0, 1, 2].map((axis) => (depthAt(axis, 1) < depthAt(axis, -1) ? 1 : -1));
  const sides = [[-far[0], far[1], 0], [far[0], -far[1], 0]];
  const leftmost = project(sides[0])[0] < project(sides[1])[0] ? sides[0] : sides[1];
  const labelled = [[0, -far[1], far[2]], [-far[0], 0, far[2]], leftmost];
  for (let axis = 0; axis < 3; axis++) {
    const drawRule = (share, stroke) => {
      const corner = far.with(axis, share);
      const ends = [(axis + 1) % 3, (axis + 2) % 3].map((other) => corner.with(other, -far[other]));
      add(svg, "path", { d: polyline([ends[0], corner, ends[1]].map(project)), fill: "none", stroke });
    };
    // A label is moved from its edge by so many pixels, away from the cube's own axis.
    const outside = (share, pixels) => {
      const [x, y] = project(labelled[axis].with(axis, share));
      const [insideX, insideY] = project([0, 0, axis === 2 ? 0 : far[2]].with(axis, share));
      const dx = x - insideX;
      const dy = axis === 2 ? 0 : y - insideY;
      const length = Math.hypot(dx, dy) || 1;
      return [x + (pixels * dx) / length, y + (pixels * dy) / length];
    };
    const [lo, hi] = ranges[axis];
    for (const [value, label] of ticksOf(axes[axis], ranges[axis], 6)) {
      const share = (2 * (value - lo)) / (hi - lo) - 1;
      drawRule(share, "#e0e0e0");
      addText(svg, outside(share, 20), label, { "font-size": 11 });
    }
    drawRule(-1, "#999");
    drawRule(1, "#999");
    addText(svg, outside(0, 50), axes[axis].title);
  }
}

/** Draws `traces` in a room of the picture, from the view's two angles. */
function drawSolid(svg, figure, traces, view, room) {
  const ranges = [0, 1, 2].map((axis) => rangeOf(figure, axis, 0));
  const size = Math.min((room.width - 110) / 2.83, (room.height - 50) / 3.1) * view.zoom;
  // Gives the pixel of a point of the cube from -1 to 1, and its nearness to the viewer.
  const project = ([x, y, z]) => {
    const right = x * Math.cos(view.azimuth) + y * Math.sin(view.azimuth);
    const away = y * Math.cos(view.azimuth) - x * Math.sin(view.azimuth);
    const up = z * Math.cos(view.elevation) + away * Math.sin(view.elevation);
    const near = z * Math.sin(view.elevation) - away * Math.cos(view.elevation);
    return [room.width / 2 + 15 + size * right, room.top + room.height / 2 - 15 - size * up, size * near];
  };
  const inCube = (point) => point.map((value, k) => (2 * (value - ranges[k][0])) / (ranges[k][1] - ranges[k][0]) - 1);
  const place = (point) => point && project(inCube(point));
  drawCube(svg, figure.axes, ranges, project);

  const group = add(svg, "g", { class: "traces", "stroke-width": 0.7, "stroke-linejoin": "round" });
  for (const trace of traces) {
    if (trace.kind === "line") drawLine(group, trace, pointsOf(trace).map(place));
    if (trace.kind === "marks") drawMarks(group, trace, pointsOf(trace).map(place));
    if (trace.kind === "surface") drawFaces(group, (trace.faces ??= surfaceFaces(trace)), place);
    if (trace.kind === "boundary") drawFaces(group, (trace.faces ??= boundaryFaces(trace)), place, trace.opacity);
  }
}

function drawFaces(parent, faces, place, opacity = 1) {
  const projected = faces.map(({ corners, colour }) => {
    const points = corners.map(place);
    return { points, colour, nearness: mean(points)[2] };
  });
  projected.sort((a, b) => a.nearness - b.nearness);
  const group = add(parent, "g", { "fill-opacity": opacity });
  for (const { points, colour } of projected) {
    const fill = rgb(colour, brightness(points));
    // An outline hides the seams between opaque faces. Between translucent ones it would show as a mesh.
    add(group, "path", { d: polyline(points) + "Z", fill, stroke: opacity === 1 ? fill : undefined });
  }
}
