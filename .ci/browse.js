// Checks the report that follows it, and leaves the outcome on the root element.
const faults = [];
console.error = (...parts) => faults.push(parts.join(" "));
addEventListener("error", (event) => faults.push(event.message ?? "a resource did not load"), true);
addEventListener("unhandledrejection", (event) => faults.push(event.reason));

/** Does something to a figure, which must change its picture. */
function expectChange(plot, what, action) {
  const before = plot.querySelector(".traces").innerHTML;
  action();
  if (plot.querySelector(".traces").innerHTML === before) faults.push(`${what} changes nothing`);
}

function drag(plot) {
  const svg = plot.querySelector("svg");
  const { left, top } = svg.getBoundingClientRect();
  for (const [type, by] of [["pointerdown", 150], ["pointermove", 220], ["pointerup", 220]]) {
    svg.dispatchEvent(new PointerEvent(type, { bubbles: true, clientX: left + by, clientY: top + by }));
  }
}

function check() {
  const all = [...document.querySelectorAll(".plot")];
  for (const [k, plot] of all.entries()) {
    if (!plot.querySelector(".traces")?.getBBox().width) faults.push(`figure ${k + 1} is empty`);
    if (/NaN|Infinity|undefined/.test(plot.innerHTML)) faults.push(`figure ${k + 1} has a value that is no number`);
  }
  if (!document.querySelector("math mfrac")?.getBoundingClientRect().height) faults.push("no formula is typeset");

  const slider = document.querySelector(".plot input");
  const flat = slider.closest(".plot");
  const solid = document.querySelector(".plot.solid");
  expectChange(flat, "zooming", () => drag(flat));
  expectChange(flat, "the slider", () => {
    slider.value = 0;
    slider.dispatchEvent(new Event("input"));
  });
  expectChange(flat, "the legend", () => flat.querySelector(".entry").dispatchEvent(new Event("click")));
  expectChange(solid, "turning", () => drag(solid));
  return `passed: ${all.length} figures are drawn, and they slide, zoom and turn`;
}

addEventListener("load", () => {
  let summary;
  try {
    summary = check();
  } catch (fault) {
    faults.push(fault);
  }
  document.documentElement.dataset.outcome = faults.length ? `failed: ${faults.join("; ")}` : summary;
});
