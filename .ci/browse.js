// Checks the report that follows it, and leaves the outcome on the root element.
const faults = [];
console.error = (...parts) => faults.push(parts.join(" "));
addEventListener("error", (event) => faults.push(event.message ?? "a resource did not load"), true);
addEventListener("unhandledrejection", (event) => faults.push(event.reason));
// With no screen there are no frames, and the slider waits for one.
requestAnimationFrame = (draw) => setTimeout(draw, 500);
const pause = () => new Promise((resolve) => setTimeout(resolve, 2000));

async function check() {
  await pause();
  const all = [...document.querySelectorAll(".plot")];
  for (const [k, plot] of all.entries()) {
    const drawn = plot.classList.contains("solid")
      ? plot._fullLayout?.scene?._scene?.glplot?.objects.length
      : plot.querySelector(".trace path, .contourlevel path");
    if (!drawn) faults.push(`figure ${k + 1} is empty`);
  }
  if (!document.querySelector("math mfrac")?.getBoundingClientRect().height) faults.push("no formula is typeset");

  const plot = all.find((plot) => plot.querySelector(".slider-group"));
  const picture = () => plot.querySelector(".contourlevel").innerHTML;
  const rail = plot.querySelector(".slider-rail-touch-rect");
  rail.scrollIntoView();
  const [before, { left, top }] = [picture(), rail.getBoundingClientRect()];
  for (const type of ["mousedown", "mouseup"]) {
    rail.dispatchEvent(new MouseEvent(type, { bubbles: true, clientX: left + 2, clientY: top + 2 }));
  }
  await pause();
  if (picture() === before) faults.push("the slider changes nothing");
  return `passed: ${all.length} figures are drawn, and the slider moves`;
}

addEventListener("load", async () => {
  const summary = await check().catch((fault) => faults.push(fault));
  document.documentElement.dataset.outcome = faults.length ? `failed: ${faults.join("; ")}` : summary;
});
