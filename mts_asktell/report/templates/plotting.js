// Handing a scatter figure to plotly, with the reader's zoom.

const CONFIG = {
  responsive: true,
  scrollZoom: false,
  doubleClick: false,
  showTips: false,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d"]],
};
const NO_TOOLBAR = { ...CONFIG, displayModeBar: false };
// On a touch screen a drag must scroll the page.
const IS_TOUCH = matchMedia("(pointer: coarse)").matches;
const LEGEND = {
  orientation: "h",
  x: 0,
  xref: "container",
  y: 0,
  yref: "container",
  yanchor: "bottom",
  font: { size: 12 },
  traceorder: "normal",
};
const MARGIN = { l: 56, r: 12, t: 28, b: 44 };

// For each figure: its view, and the axes that the reader has zoomed. Plotly's own memory of a
// zoom gives way as soon as new results change the range that the page asks for.
const zooms = {};
const zoomOf = (id) => (zooms[id] ??= { view: "usual", held: {}, revision: 1 });
// For each figure, the columns on its axes.
const plotted = {};
const pointer = { clientX: 0, clientY: 0, isDown: false };

function axisFor(id, name, column, base = page.results.axis) {
  const { view, held } = zoomOf(id);
  const axis = { ...structuredClone(base), type: column.log ? "log" : "linear" };
  axis.title.text ||= column.title;
  if (column.levels) {
    axis.tickvals = Object.keys(column.levels).map(Number);
    axis.ticktext = Object.values(column.levels).map((level) => level.tick);
  }
  const range = view === "all" ? null : (column[view] ?? column.usual);
  Object.assign(
    axis,
    range ? { range: [...range] } : { autorange: true },
    structuredClone(held[name]),
  );
  return axis.type === "log"
    ? { ...axis, ...logTicks(axis.range ?? column.usual, axis.nticks) }
    : axis;
}

// Asked for more than three ticks in a decade, plotly crowds in all nine.
function logTicks(range, most = 8) {
  const decades = range ? range[1] - range[0] : 1;
  return { tickformat: "~g", nticks: decades < 1 ? 5 : Math.min(most, Math.floor(3 * decades)) };
}

function layoutWith(settings) {
  const dragmode = IS_TOUCH ? false : "zoom";
  return structuredClone({
    ...page.results.layout,
    legend: LEGEND,
    margin: MARGIN,
    dragmode,
    ...settings,
  });
}

function remember(id, changes) {
  for (const key of Object.keys(changes)) {
    const name = key.match(/^([xy]axis\d*)\.range/)?.[1];
    const axis = byId(id).layout[name];
    if (axis) zoomOf(id).held[name] = { type: axis.type, range: [...axis.range], autorange: false };
  }
  describeView(id);
}

function setView(id, view) {
  // A new revision makes plotly drop its own memory of the zoom.
  zooms[id] = { view, held: {}, revision: zoomOf(id).revision + 1 };
  redraw([id]);
}

function describeView(id) {
  const { view, held } = zoomOf(id);
  for (const button of document.querySelectorAll(`[data-views=${id}] button`)) {
    button.setAttribute("aria-pressed", button.dataset.view === view && !Object.keys(held).length);
  }
  if (!byId(`${id}-note`) || !plotted[id]) return;
  const axes = byId(id).layout.scene ?? byId(id).layout;
  const isOutside = (row) =>
    plotted[id].some((column, at) => {
      const { range, type, autorange } = axes[`${"xyz"[at]}axis`];
      const value = type === "log" ? Math.log10(column.values[row]) : column.values[row];
      return !autorange && column.values[row] !== null && (value < range[0] || value > range[1]);
    });
  const outside = allRows().filter(isOutside).length;
  const { all } = page.results.totals;
  const notes = [
    all > page.rowOf.size && `These are ${grouped(page.rowOf.size)} of ${grouped(all)} designs.`,
    outside && `${grouped(outside)} ${outside === 1 ? "lies" : "lie"} outside this view.`,
  ];
  setText(`${id}-note`, notes.filter(Boolean).join(" "));
}

async function plot(id, data, layout, config = CONFIG) {
  const figure = byId(id);
  const isNew = !figure.data;
  await Plotly.react(figure, data, { ...layout, uirevision: zoomOf(id).revision }, config);
  describeView(id);
  if (!isNew) return;
  const trialAt = ({ points: [point] }) => point.data.customdata?.[point.pointNumber];
  figure.on("plotly_hover", (event) => {
    const row = page.rowOf.get(trialAt(event));
    if (row !== undefined && !IS_TOUCH) showTip(designLines(row), pointer);
  });
  figure.on("plotly_unhover", hideTip);
  figure.addEventListener("mouseleave", hideTip);
  figure.on("plotly_click", (event) => select(trialAt(event)));
  figure.on("plotly_relayout", (changes) => remember(id, changes));
  figure.on("plotly_doubleclick", () => setView(id, "usual"));
}
