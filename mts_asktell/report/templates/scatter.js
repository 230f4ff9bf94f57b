// The figures in which a design is a point: the front, the pairs, the explorer and the progress.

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
const LEGEND = { orientation: "h", x: 0, xref: "container", y: 0, yref: "container", yanchor: "bottom", font: { size: 12 }, traceorder: "normal" };
const MARGIN = { l: 56, r: 12, t: 28, b: 44 };
const MOST_ERROR_BARS = 200;

// For each figure: its view, and the axes that the reader has zoomed. Plotly's own memory of a
// zoom gives way as soon as new results change the range that the page asks for.
const zooms = {};
const zoomOf = (id) => (zooms[id] ??= { view: "usual", held: {}, revision: 1 });
// For each figure, the columns on its axes.
const plotted = {};
const pointer = { clientX: 0, clientY: 0, isDown: false };

// Two groups may share a name, and then an entry in the legend.
function designGroups() {
  const { onFront, feasible, better, colours, recommended, baseline, repeats, totals } = page.results;
  // The legend shows a group's first marker, which should not be a hollow one.
  const newestFirst = allRows().reverse();
  const rest = (test) => newestFirst.filter((row) => !onFront[row] && test(row));
  const front = (test) => newestFirst.filter((row) => onFront[row] && test(row));
  const only = (trial) => (page.rowOf.has(trial) ? [page.rowOf.get(trial)] : []);
  const best = { size: totals.front <= 200 ? 8 : 5, hasBars: true };
  const line = { color: "white", width: 1.5 };
  const [name, color] = hasFront() ? ["front", colours.front] : ["least violating", colours.violating];
  const groups = [
    { name: repeats ? "not surely feasible" : "infeasible", rows: rest((row) => !feasible[row]), color: "#e3a39d", size: 6, symbol: "x" },
    { name: "other results", rows: rest((row) => feasible[row] && !better[row]), color: colours.others, size: 6 },
    { name: "beats baseline", rows: rest((row) => better[row]), color: "#8fd0ae", size: 6, isListed: totals.front === 1 },
    { name, rows: front((row) => !better[row]), color, ...best, isListed: totals.front > 1 },
    { name: "beats baseline", rows: front((row) => better[row]), color: colours.better, ...best, isListed: totals.front > 1 },
    { name: "baseline", rows: only(baseline), color: colours.ink, size: 12, symbol: "square", line, hasBars: true },
    { name: hasFront() ? "recommended" : name, rows: only(recommended), color: colours.recommended, size: 15, symbol: "diamond", line },
    { name: "selected", rows: only(page.chosen), color: colours.recommended, size: 22, symbol: "circle-open", line: { width: 3 } },
  ];
  // The uid keeps a group hidden once the reader has hidden it in the legend.
  return groups.map((group, at) => ({ ...group, uid: `group${at}` })).filter(({ rows }) => rows.length);
}

function designTraces(columns, type = "scatter") {
  return designGroups().map(({ name, uid, rows, hasBars, isListed = true, symbol = "circle", ...marker }) => {
    const pick = (values) => rows.map((row) => values[row]);
    marker.symbol = symbol;
    if (!marker.line && page.results.edits.length && !(type === "scatter3d" && symbol === "x")) {
      marker.symbol = rows.map((row) => (isBeforeEdit(row) ? `${symbol}-open` : symbol));
    }
    const trace = { type, name, uid, marker, legendgroup: name, showlegend: isListed, hoverinfo: "none", customdata: rows.map(trialOf) };
    if (type === "splom") {
      const dimensions = columns.map((each) => ({ values: pick(each.values) }));
      return { ...trace, dimensions, showupperhalf: false, diagonal: { visible: false } };
    }
    if (type === "scatter3d") marker.size *= symbol === "x" ? 0.3 : 0.55;
    columns.forEach((column, at) => {
      trace["xyz"[at]] = pick(column.values);
      if (hasBars && column.errors && type === "scatter" && rows.length <= MOST_ERROR_BARS) {
        const array = pick(column.errors).map((error) => 2 * error);
        trace[`error_${"xy"[at]}`] = { array, color: `${marker.color}66`, thickness: 1, width: 0 };
      }
    });
    return { ...trace, mode: "markers" };
  });
}

function axisFor(id, name, column, base = page.results.axis) {
  const { view, held } = zoomOf(id);
  const axis = { ...structuredClone(base), type: column.log ? "log" : "linear" };
  axis.title.text ||= column.title;
  if (column.levels) {
    axis.tickvals = Object.keys(column.levels).map(Number);
    axis.ticktext = Object.values(column.levels).map((level) => level.tick);
  }
  const range = view === "all" ? null : (column[view] ?? column.usual);
  Object.assign(axis, range ? { range: [...range] } : { autorange: true }, structuredClone(held[name]));
  return axis.type === "log" ? { ...axis, ...logTicks(axis.range ?? column.usual, axis.nticks) } : axis;
}

// Asked for more than three ticks in a decade, plotly crowds in all nine.
function logTicks(range, most = 8) {
  const decades = range ? range[1] - range[0] : 1;
  return { tickformat: "~g", nticks: decades < 1 ? 5 : Math.min(most, Math.floor(3 * decades)) };
}

function rule(letter, at, color, label) {
  const other = letter === "x" ? "y" : "x";
  const ends = { [`${letter}0`]: at, [`${letter}1`]: at, [`${other}0`]: 0, [`${other}1`]: 1 };
  const shape = { type: "line", ...ends, [`${other}ref`]: "paper", layer: "below" };
  const font = { size: 11, color };
  const words = label && { text: label, font, textposition: "end", textangle: 0, xanchor: letter === "x" ? "left" : "right", yanchor: letter === "x" ? "top" : "bottom" };
  return { ...shape, line: { color, width: 1, dash: "dash" }, ...(words && { label: words }) };
}

function editRules(place) {
  return page.results.edits.map((edit, at, all) =>
    rule("x", edit[place], "#8a5a00", at === all.length - 1 && "simulator changed"),
  );
}

function rulesOn(letter, column) {
  const { colours, columns } = page.results;
  const limits = (column.limits ?? []).filter((limit) => limit !== null && !(column.log && limit <= 0));
  const rules = limits.map((limit) => rule(letter, limit, colours.violating, "limit"));
  if (column.kind === "objective" && baselineRow() !== undefined) {
    rules.push(rule(letter, column.values[baselineRow()], `${colours.ink}88`));
  }
  const place = columns.indexOf(column);
  return letter === "x" && place <= TIME ? [...rules, ...editRules(place)] : rules;
}

function layoutWith(settings) {
  const dragmode = IS_TOUCH ? false : "zoom";
  return structuredClone({ ...page.results.layout, legend: LEGEND, margin: MARGIN, dragmode, ...settings });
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

function drawPlane(id, x, y, backdrop = []) {
  plotted[id] = [x, y];
  const layout = layoutWith({
    xaxis: axisFor(id, "xaxis", x),
    yaxis: axisFor(id, "yaxis", y),
    shapes: [...rulesOn("x", x), ...rulesOn("y", y)],
  });
  return plot(id, [...structuredClone(backdrop), ...designTraces([x, y])], layout);
}

function drawScene(objectives) {
  plotted.front = objectives;
  const layout = { ...structuredClone(page.results.scene), legend: LEGEND };
  objectives.forEach((column, at) => {
    const name = `${"xyz"[at]}axis`;
    layout.scene[name] = axisFor("front", name, column, layout.scene[name]);
    const value = column.values[selectedRow()];
    layout.scene.annotations[0]["xyz"[at]] = column.log ? Math.log10(value) : value;
  });
  const data = [...structuredClone(page.results.backdrop), ...designTraces(objectives, "scatter3d")];
  return plot("front", data, layout, { ...CONFIG, modeBarButtons: [["toImage", "resetCameraLastSave3d"]] });
}

function drawFront() {
  const { columns, backdrop } = page.results;
  const objectives = columnsOf("objective");
  const title = hasFront() ? "The front" : "The least violating designs";
  setText("front-title", objectives.length === 1 ? "Best value over time" : title);
  if (objectives.length > 3) return drawParallel("front");
  if (objectives.length === 3) return drawScene(objectives);
  const [x, y] = [columns[TIME], ...objectives].slice(-2);
  return drawPlane("front", x, y, backdrop);
}

function drawPairs() {
  const objectives = columnsOf("objective");
  const layout = layoutWith({ grid: { xgap: 0.12, ygap: 0.12 } });
  const small = { ...page.results.axis, showline: true, linecolor: "#d5dbe3", nticks: 4 };
  objectives.forEach((column, at) => {
    for (const name of ["xaxis", "yaxis"].map((each) => `${each}${at ? at + 1 : ""}`)) {
      layout[name] = axisFor("pairs", name, column, small);
    }
  });
  return plot("pairs", designTraces(objectives, "splom"), layout);
}

function explorerColumn(letter, usual) {
  const menu = byId(`explorer-${letter}`);
  const columns = page.results.columns.filter((column, place) => place !== TIME);
  const offered = JSON.stringify(columns.map(({ key, label }) => [key, label]));
  if (menu.dataset.offered !== offered) {
    const key = columns.some((column) => column.key === menu.value) ? menu.value : usual.key;
    const groups = Object.entries(KIND_TITLES).filter(([kind]) => columnsOf(kind).length);
    const option = (column) => element("option", { value: column.key }, column.label);
    menu.replaceChildren(
      option(columns[TRIAL]),
      ...groups.map(([kind, label]) => element("optgroup", { label }, ...columnsOf(kind).map(option))),
    );
    [menu.value, menu.dataset.offered] = [key, offered];
  }
  return columns.find((column) => column.key === menu.value);
}

function drawExplorer() {
  const x = explorerColumn("x", columnsOf("variable")[0] ?? page.results.columns[TRIAL]);
  return drawPlane("explorer", x, explorerColumn("y", page.results.columns[FIRST_OBJECTIVE]));
}

// The designs that the page marks stand on the curve where they came.
function drawProgress() {
  if (!page.results.progress) return undefined;
  const { data, layout } = structuredClone(page.results.progress);
  const [curve] = data;
  const times = page.results.columns[TIME].values;
  const heights = times.map((time) => curve.y[curve.x.findIndex((x) => x >= time)] ?? null);
  const marks = designTraces([{ values: times }, { values: heights }])
    .filter(({ name }) => ["baseline", "recommended", "selected"].includes(name))
    .map((trace) => ({ ...trace, cliponaxis: false, hoverinfo: "skip" }));
  layout.shapes.push(...editRules(TIME));
  return plot("progress", [curve, ...marks], layout, NO_TOOLBAR);
}
