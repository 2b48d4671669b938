// Puts each figure on the page, and lets the reader turn it, zoom into it, slide through it and save it.

const FIRST_VIEW = { azimuth: Math.PI / 4, elevation: 0.45, zoom: 1, ranges: undefined };

class Plot {
  constructor(element) {
    this.element = element;
    this.figure = JSON.parse(element.nextElementSibling.textContent);
    this.isSolid = this.figure.axes.length === 3;
    this.view = { ...FIRST_VIEW };
    this.hidden = new Set();
    this.slice = this.figure.slider?.first;
    this.svg = add(element, "svg", { "font-family": "STIX Two Text, Times New Roman, serif", "font-size": 14 });
    this.svg.setAttribute("height", this.figure.height);
    this.addTools();
    this.followPointer();
  }

  draw() {
    const { svg, figure, hidden } = this;
    const width = this.element.clientWidth;
    svg.replaceChildren();
    const traces = figure.traces.filter((trace) => trace.slice === this.slice);
    const top = drawLegend(svg, traces, width, hidden, (name) => {
      if (!hidden.delete(name)) hidden.add(name);
      this.draw();
    });
    const height = top + figure.height;
    svg.setAttribute("width", width);
    svg.setAttribute("height", height);
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const shown = traces.filter((trace) => !hidden.has(trace.name));
    const draw = this.isSolid ? drawSolid : drawFlat;
    this.coordinatesAt = draw(svg, figure, shown, this.view, { width, top, height: figure.height });
    this.drawnWidth = width;
  }

  addTools() {
    const tools = this.element.appendChild(document.createElement("div"));
    tools.className = "tools";
    const addTool = (tag, properties) => tools.appendChild(Object.assign(document.createElement(tag), properties));
    const { slider } = this.figure;
    if (slider) {
      const input = addTool("input", { type: "range", max: slider.labels.length - 1, value: this.slice });
      const label = addTool("span", { textContent: slider.labels[this.slice] });
      input.ariaLabel = "Slice";
      input.addEventListener("input", () => {
        this.slice = input.valueAsNumber;
        label.textContent = slider.labels[this.slice];
        this.draw();
      });
    }
    this.readout = addTool("output");
    if (this.isSolid) {
      addTool("button", { textContent: "Closer", onclick: () => this.look({ zoom: 1.25 * this.view.zoom }) });
    }
    addTool("button", { textContent: "Reset", onclick: () => this.look(FIRST_VIEW) });
    addTool("button", { textContent: "Save SVG", onclick: () => this.save() });
  }

  look(changes) {
    Object.assign(this.view, changes);
    this.draw();
  }

  /** A drag turns a solid figure. On a flat one it selects the box to zoom into. */
  followPointer() {
    const { svg } = this;
    const pixelOf = (event) => {
      const { left, top } = svg.getBoundingClientRect();
      return [event.clientX - left, event.clientY - top];
    };
    let start = null;
    let selection = null;
    svg.addEventListener("pointerdown", (event) => {
      if (event.button !== 0 || event.target.closest(".entry")) return;
      start = pixelOf(event);
      if (event.isTrusted) svg.setPointerCapture(event.pointerId);
    });
    svg.addEventListener("pointermove", (event) => {
      const [x, y] = pixelOf(event);
      if (this.coordinatesAt && this.figure.axes[0].title) {
        this.readout.value = this.coordinatesAt([x, y]).map((value) => numeral(value, 4)).join(", ");
      }
      if (!start) return;
      if (this.isSolid) {
        const elevation = Math.min(Math.max(this.view.elevation + (y - start[1]) / 150, -1.5), 1.5);
        this.look({ azimuth: this.view.azimuth - (x - start[0]) / 150, elevation });
        start = [x, y];
      } else {
        selection ??= add(svg, "path", { fill: "#0002" });
        selection.setAttribute("d", `M${start}H${x}V${y}H${start[0]}Z`);
      }
    });
    const endDrag = () => {
      selection?.remove();
      selection = null;
      start = null;
    };
    svg.addEventListener("pointerup", (event) => {
      const end = pixelOf(event);
      if (selection && end.every((pixel, axis) => Math.abs(pixel - start[axis]) > 8)) {
        const corners = [start, end].map(this.coordinatesAt);
        this.look({ ranges: [0, 1].map((axis) => corners.map((corner) => corner[axis]).sort((a, b) => a - b)) });
      }
      endDrag();
    });
    svg.addEventListener("pointercancel", endDrag);
    svg.addEventListener("pointerleave", () => (this.readout.value = ""));
  }

  save() {
    const text = new XMLSerializer().serializeToString(this.svg);
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
    link.download = "figure.svg";
    link.click();
    URL.revokeObjectURL(link.href);
  }
}

const plots = new Map([...document.querySelectorAll(".plot")].map((element) => [element, new Plot(element)]));

// A solid figure has thousands of faces, so on a long page it is drawn only while it is in view.
const solids = [...plots.values()].filter((plot) => plot.isSolid);
const lazy = new Set(solids.length > 9 ? solids : []);
const viewWatcher = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) {
    const plot = plots.get(target);
    if (isIntersecting) plot.draw();
    else plot.svg.replaceChildren();
  }
});
const sizeWatcher = new ResizeObserver((changes) => {
  for (const { target } of changes) {
    const plot = plots.get(target);
    // Drawing may change the height, which an observer must not do while it is being told of sizes.
    if (plot.svg.firstChild && plot.drawnWidth !== target.clientWidth) requestAnimationFrame(() => plot.draw());
  }
});
for (const [element, plot] of plots) {
  if (lazy.has(plot)) viewWatcher.observe(element);
  else plot.draw();
  sizeWatcher.observe(element);
}
