
for (const figure of document.querySelectorAll("figure.gantt")) {
  new GanttView(figure, JSON.parse(figure.querySelector("script")?.textContent ?? ""));
}
for (const strip of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(".mark"))) {
  onHover(strip, () => strip.dataset.text ?? "");
}
