// Each output against each variable, through the selected design. There may be hundreds of these
// small figures, which plotly would take seconds to draw.

const CURVE_PADDING = 0.06;

function drawing(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function columnNamed(name, kinds) {
  const keys = kinds.map((kind) => `${kind} ${name}`);
  return page.results.columns.find(({ key }) => keys.includes(key));
}

// A file has no room for the curves of every design of a long study.
function nearestExplained(row) {
  const objectives = columnsOf("objective");
  const spans = objectives.map(({ values }) => Math.max(...values) - Math.min(...values) || 1);
  const distance = (other) =>
    Math.hypot(...objectives.map(({ values }, at) => (values[other] - values[row]) / spans[at]));
  const rows = Object.keys(page.curves.designs).map((trial) => page.rowOf.get(Number(trial)));
  if (rows.includes(row)) return row;
  return rows.filter((each) => each !== undefined).sort((a, b) => distance(a) - distance(b))[0];
}

// From a variable's value to its place across a figure, in per cent.
function acrossOf({ positions, isChoice }, column) {
  const scaled = column.log ? Math.log : (value) => value;
  const [low, high] = [positions[0], positions.at(-1)].map(scaled);
  if (!isChoice) return (value) => 3 + (94 * (scaled(value) - low)) / (high - low);
  return (value) =>
    positions.includes(value) ? (100 * (positions.indexOf(value) + 0.5)) / positions.length : NaN;
}

// One scale serves an output's whole row, so that the slopes compare.
function heightScale({ values, errors }, own) {
  const known = [...values, own].filter((value) => value !== null);
  const [least, most] = [Math.min(...known), Math.max(...known)];
  const isLog = least > 0 && most > 100 * least;
  const scaled = isLog ? (value) => Math.log(Math.max(value, least / 1e3)) : (value) => value;
  const edges = values.flatMap((value, at) =>
    value === null ? [] : [value - 2 * errors[at], value + 2 * errors[at]],
  );
  const room = (scaled(most) - scaled(least)) / 4 || Math.abs(scaled(most)) || 1;
  const low = Math.max(scaled(Math.min(least, ...edges)), scaled(least) - room);
  const high = Math.min(scaled(Math.max(most, ...edges)), scaled(most) + room);
  const share = (value) => (high > low ? (high - scaled(value)) / (high - low) : 0.5);
  const down = (value) =>
    Math.max(-100, Math.min(200, 100 * (CURVE_PADDING + (1 - 2 * CURVE_PADDING) * share(value))));
  return { down, least, most, isLog };
}

function runsOf(points) {
  const runs = [[]];
  for (const point of points) point.value === null ? runs.push([]) : runs.at(-1).push(point);
  return runs.filter((run) => run.length);
}

// Where a rule ends the curve between two points, it still reaches the design.
function through(points, x, value) {
  const after = points.findIndex((point) => point.x > x);
  const isCut = after > 0 && (points[after - 1].value === null || points[after].value === null);
  return isCut
    ? [...points.slice(0, after), { x, value, error: 0 }, ...points.slice(after)]
    : points;
}

function curveShapes(points, isChoice, down) {
  const at = (point, errors) => `${point.x},${down(point.value + errors * point.error)}`;
  const runs = runsOf(points);
  return (isChoice ? runs.flat().map((point) => [point]) : runs).flatMap((run) => {
    const reach = Math.min(8, 30 / points.length);
    const wide =
      run.length > 1 ? run : [-reach, reach].map((shift) => ({ ...run[0], x: run[0].x + shift }));
    const outline = [
      ...wide.map((point) => at(point, 2)),
      ...wide.map((point) => at(point, -2)).reverse(),
    ];
    return [
      drawing("polygon", { class: "band", points: outline.join(" ") }),
      drawing("polyline", { class: "curve", points: wide.map((point) => at(point, 0)).join(" ") }),
    ];
  });
}

// Each stretch that the rules forbid, from halfway to the last point that they allow.
function barredShapes(points) {
  const edge = (at) =>
    at <= 0 ? 0 : at >= points.length ? 100 : (points[at - 1].x + points[at].x) / 2;
  const numbered = points.map(({ value }, at) => ({ at, value: value === null ? at : null }));
  return runsOf(numbered).map((run) => {
    const [from, to] = [edge(run[0].at), edge(run.at(-1).at + 1)];
    return drawing("rect", { class: "barred", x: from, width: to - from, y: 0, height: 100 });
  });
}

function curveCell(output, variable, points, row) {
  const { across, column } = variable;
  const level = (kind, y) => drawing("line", { class: kind, x1: 0, x2: 100, y1: y, y2: y });
  const marks = output.limits.map((limit) => level("limit", output.down(limit)));
  const [baseX, baseValue] = [
    across(column.values[baselineRow()]),
    output.values[baselineRow()] ?? null,
  ];
  if (baseValue !== null) marks.push(level("base", output.down(baseValue)));
  if (!Number.isNaN(baseX))
    marks.push(drawing("line", { class: "base", x1: baseX, x2: baseX, y1: 0, y2: 100 }));
  const [x, own] = [across(column.values[row]), output.values[row]];
  const dot =
    own === null || Number.isNaN(x)
      ? []
      : [drawing("path", { class: "own", d: `M${x},${output.down(own)}h0.01` })];
  const box = {
    viewBox: "0 0 100 100",
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": `${output.label} against ${variable.label}`,
  };
  const figure = drawing(
    "svg",
    box,
    ...barredShapes(points),
    ...marks,
    ...curveShapes(
      variable.isChoice ? points : through(points, x, own),
      variable.isChoice,
      output.down,
    ),
    ...dot,
  );
  figure.addEventListener("mousemove", (event) => {
    const { left, width } = figure.getBoundingClientRect();
    const distance = (point) => Math.abs(point.x - (100 * (event.clientX - left)) / width);
    const { text, value, error } = points.reduce((a, b) => (distance(a) <= distance(b) ? a : b));
    const result =
      value === null ? "" : error ? withError(value, error, 17) : numberText(value, 17);
    showTip(
      [
        `${variable.label} = ${text}`,
        result ? `${output.label} = ${result}` : "The rules do not allow this.",
      ],
      event,
    );
  });
  figure.addEventListener("mouseleave", hideTip);
  return element("td", {}, figure);
}

const logRemark = (isLog) => element("small", {}, isLog ? " log scale" : "");

function curveRow({ name, label }, curve, variables, row) {
  const column = columnNamed(name, ["objective", "constraint", "formula", "output"]);
  const values = column && !column.levels ? column.values : [];
  const limits = (columnNamed(name, ["constraint"])?.limits ?? []).filter(
    (limit) => limit !== null,
  );
  const { down, least, most, isLog } = heightScale(curve, values[row] ?? null);
  const output = { label, values: allRows().map((each) => values[each] ?? null), limits, down };
  let next = 0;
  const cells = variables.map((variable) => {
    const points = variable.positions.map((position, at) => ({
      x: variable.across(position),
      text: variable.texts[at],
      value: curve.values[next + at],
      error: curve.errors[next + at] ?? 0,
    }));
    next += points.length;
    return curveCell(output, variable, points, row);
  });
  const digits = Math.min(
    17,
    3 + Math.max(0, Math.floor(Math.log10(Math.abs(most) / (most - least))) || 0),
  );
  const ticks = [...new Set([most, least])]
    .filter(Number.isFinite)
    .map((value) => element("span", { style: `top:${down(value)}%` }, numberText(value, digits)));
  const heading = element("th", { scope: "row" }, label, logRemark(isLog));
  return element(
    "tr",
    {},
    heading,
    element("td", { class: "ticks" }, element("div", {}, ...ticks)),
    ...cells,
  );
}

function drawCurves() {
  const row = page.curves ? nearestExplained(selectedRow()) : undefined;
  byId("curves-section").hidden = !page.curves;
  if (row === undefined) return;
  const variables = page.curves.variables.map((variable) => {
    const column = columnNamed(variable.name, ["variable"]);
    return { ...variable, column, across: acrossOf(variable, column) };
  });
  const headings = variables.map(({ label, texts, isChoice, column }) => {
    const ticks = isChoice && texts.length <= 4 ? texts : [texts[0], texts.at(-1)];
    const scale = element(
      "div",
      { class: ticks === texts ? "ends every" : "ends" },
      ...ticks.map((text) => element("span", {}, text)),
    );
    return element("th", { scope: "col" }, label, logRemark(column.log), scale);
  });
  const curves = page.curves.designs[trialOf(row)];
  const rows = page.curves.outputs.map((output, at) =>
    curveRow(output, curves[at], variables, row),
  );
  const head = element("tr", {}, element("td"), element("td", { class: "ticks" }), ...headings);
  byId("curves").replaceChildren(
    element("table", { style: `--variables:${variables.length}` }, head, ...rows),
  );
  setText("curves-design", `from trial ${trialOf(row)}`);
  byId("curves-rules").hidden = !curves[0].values.includes(null);
  byId("curves-baseline").hidden = baselineRow() === undefined;
  const isStandIn = row !== selectedRow() && !state.live;
  const note = `This file has no room for the curves of trial ${selectedTrial()}, so these are the nearest design's. mts watch has them all.`;
  setText("curves-note", isStandIn ? note : "");
}
