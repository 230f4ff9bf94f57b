// Drawing the page, and what the reader can do with it.

const state = JSON.parse(byId("state").textContent);
const FIGURES = {
  front: drawFront,
  progress: drawProgress,
  explorer: drawExplorer,
  pairs: drawPairs,
  parallel: () => drawParallel("parallel"),
  points: drawTable,
};
const MANY_DESIGNS = 500;
// The figures that wait to be drawn, the longest waiting first.
const stale = new Set();
// Those that news has outdated while they were out of sight.
const putOff = new Set();
let isDrawing = false;

function isInSight(id) {
  const { top, bottom } = byId(id).getBoundingClientRect();
  return bottom > 0 && top < window.innerHeight;
}

// One at a time, and those in sight first: without a graphics card a figure may take a second.
async function drawStale() {
  isDrawing = true;
  while (stale.size) {
    await new Promise((resume) => setTimeout(resume));
    // A redraw would break off a drag.
    if (pointer.isDown) continue;
    const id = [...stale].find(isInSight) ?? [...stale][0];
    stale.delete(id);
    try {
      if (page.results) await FIGURES[id]();
    } catch (error) {
      reportError(error);
    }
  }
  isDrawing = false;
  document.body.dataset.drawn = "true";
}

function redraw(figures = Object.keys(FIGURES)) {
  delete document.body.dataset.drawn;
  for (const id of figures.filter(byId)) {
    stale.add(id);
    putOff.delete(id);
  }
  if (!isDrawing) drawStale();
}

function redrawInSight() {
  const due = [...putOff].filter(isInSight);
  if (due.length) redraw(due);
}

function drawAll({ isNews = false } = {}) {
  const { results } = page;
  document.querySelectorAll("[data-drawing]").forEach((section) => (section.hidden = !results));
  byId("progress-section").hidden = !results?.progress;
  byId("curves-section").hidden ||= !results;
  if (!results) return undefined;
  drawPanel();
  drawCurves();
  markSelection();
  if (!isNews || page.rowOf.size < MANY_DESIGNS || !byId("front").data) return redraw();
  // Drawing everything for a long study would hold up the next result.
  Object.keys(FIGURES)
    .filter(byId)
    .forEach((id) => putOff.add(id));
  return redrawInSight();
}

// Plotly follows the window, but a figure's room also changes with what stands beside it.
function fitToRoom({ target, contentRect: { width, height } }) {
  const drawn = target.querySelector(".main-svg")?.getBoundingClientRect();
  const isOff = drawn && Math.abs(drawn.width - width) + Math.abs(drawn.height - height) > 2;
  if (width && isOff) Plotly.Plots.resize(target);
}

function select(trial) {
  if (trial === undefined || trial === page.chosen) return;
  page.chosen = trial;
  drawAll();
}

function act({ target }) {
  const { design, sort, subset, view } = target.closest("[data-design], button")?.dataset ?? {};
  if (design) select(Number(design));
  if (sort) sortBy(sort);
  if (view) setView(target.closest("[data-views]").dataset.views, view);
  if (subset) {
    table.subset = subset;
    drawTable();
  }
}

function followPointer({ clientX, clientY, buttons }) {
  Object.assign(pointer, { clientX, clientY, isDown: buttons > 0 });
}

document.addEventListener("click", act);
document.addEventListener(
  "keydown",
  (event) => event.key === "Enter" && event.target.matches("tr") && act(event),
);
for (const kind of ["pointermove", "pointerdown", "pointerup", "pointercancel"]) {
  window.addEventListener(kind, followPointer, true);
}
// An open menu, or another window, swallows the release of the button.
window.addEventListener("change", () => (pointer.isDown = false), true);
window.addEventListener("blur", () => (pointer.isDown = false));
for (const kind of ["scroll", "resize"]) window.addEventListener(kind, redrawInSight);
const rooms = new ResizeObserver((entries) => entries.forEach(fitToRoom));
document.querySelectorAll(".figure").forEach((figure) => rooms.observe(figure));
byId("unselect").addEventListener("click", () => select(null));
byId("copy").addEventListener("click", copyStart);
for (const letter of "xy")
  byId(`explorer-${letter}`).addEventListener("change", () => setView("explorer", "usual"));

if (state.live) {
  follow();
} else {
  page.curves = state.curves;
  setResults(state.results);
  drawAll();
}
