
// A browser keeps only a few WebGL contexts, so on a long page solid figures are drawn while in view.
const plots = [...document.querySelectorAll(".plot")];
const draw = (plot) => Plotly.newPlot(plot, JSON.parse(plot.nextElementSibling.textContent));
const solid = plots.filter((plot) => plot.classList.contains("solid"));
const lazy = solid.length > 9 ? solid : [];
const watcher = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) {
    if (isIntersecting) draw(target);
    else Plotly.purge(target);
  }
});
for (const plot of plots) {
  if (lazy.includes(plot)) watcher.observe(plot);
  else draw(plot);
}
