// The designs and the selection, which every figure and table shares. Users' text reaches the
// document only through text nodes, and plotly only as the server has escaped it.

const [TRIAL, TIME, FIRST_OBJECTIVE] = [0, 1, 2];
const TIP_LINES = 20;
const TIP_MOST = { objective: 20, constraint: 6, variable: 30 };

const page = {
  results: null,
  curves: null,
  // The trial that the reader selected. Until there is one, the page follows its recommendation.
  chosen: null,
  rowOf: new Map(),
};

const byId = (id) => document.getElementById(id);
const trialOf = (row) => page.results.columns[TRIAL].values[row];
const allRows = () => [...page.rowOf.values()];
const columnsOf = (kind) => page.results.columns.filter((column) => column.kind === kind);
const selectedTrial = () => (page.rowOf.has(page.chosen) ? page.chosen : page.results.recommended);
const selectedRow = () => page.rowOf.get(selectedTrial());
const baselineRow = () => page.rowOf.get(page.results.baseline);
const hasFront = () => page.results.feasible.includes(1);
const isBeforeEdit = (row) => page.results.edits.some(([trial]) => trialOf(row) < trial);
const grouped = (count) => count.toLocaleString("en");

function setResults(results) {
  page.results = results;
  page.rowOf = new Map(results?.columns[TRIAL].values.map((trial, row) => [trial, row]));
}

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function setText(id, text) {
  // Writing the same text again would drop what the reader has marked in it.
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function numberText(value, digits) {
  if (value === null) return "";
  const size = Math.abs(value);
  const rounded = Number(
    value.toPrecision(size >= 1e5 && size < 1e6 ? Math.max(digits, 6) : digits),
  );
  const isPlain = !size || (size >= 1e-4 && size < 10 ** Math.max(digits, 6));
  return isPlain ? String(rounded) : rounded.toExponential();
}

function cellText(column, row) {
  const value = column.values[row];
  if (column.levels) return column.levels[value].text;
  const error = column.errors?.[row];
  if (error === null) return `${numberText(value, column.digits)} ± ?`;
  if (error) return withError(value, error, column.digits);
  let { digits } = column;
  // A value just beyond its limit must not read as the limit.
  while (
    digits < 17 &&
    violates(column, value) &&
    !violates(column, Number(numberText(value, digits)))
  )
    digits++;
  return numberText(value, digits);
}

function violates({ limits }, value) {
  return Boolean(limits) && (value < (limits[0] ?? -Infinity) || value > (limits[1] ?? Infinity));
}

// No more digits than the error leaves standing.
function withError(value, error, digits) {
  const known = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(error)) + 2;
  const withZeros = (number, count) => {
    const text = number.toPrecision(count);
    return text.includes("e") ? numberText(number, count) : text;
  };
  return `${withZeros(value, Math.max(1, Math.min(known, digits)))} ± ${withZeros(error, 2)}`;
}

function designLines(row) {
  const values = Object.entries(TIP_MOST).flatMap(([kind, most]) => {
    const columns = columnsOf(kind);
    const lines = columns.slice(0, most).map((each) => `${each.label} = ${cellText(each, row)}`);
    const rest = columns.length - most;
    return rest > 0 ? [...lines, `and ${grouped(rest)} more`] : lines;
  });
  const remark = trialOf(row) === page.results.baseline ? ", the baseline" : "";
  return [`trial ${trialOf(row)}${remark}`, ...values];
}

function showTip(lines, { clientX, clientY }) {
  const tip = byId("tip");
  tip.hidden = false;
  tip.textContent = lines.join("\n");
  tip.style.columnCount = Math.ceil(lines.length / TIP_LINES);
  const beside = (at, size, room) =>
    `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
  tip.style.left = "0";
  tip.style.left = beside(clientX, tip.offsetWidth, window.innerWidth);
  tip.style.top = beside(clientY, tip.offsetHeight, window.innerHeight);
}

function hideTip() {
  byId("tip").hidden = true;
}
