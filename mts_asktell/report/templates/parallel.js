// Parallel coordinates. Plotly can neither stress one of its lines nor say which is under the pointer.

const [HOVER_PIXELS, CHARACTER_PIXELS, LEAST_GAP_PIXELS] = [8, 7, 56];
// The ranges that the reader has dragged out, by the key of each axis's column.
const brushes = new Map();

function parallelAxes() {
  const { columns, logs } = page.results.parallel;
  return columns.map((place, at) => {
    const column = page.results.columns[place];
    const positionOf = (row) => (logs[at] ? Math.log10(column.values[row]) : column.values[row]);
    return { key: `${logs[at]} ${column.key}`, positionOf };
  });
}

function passesBrushes(row) {
  return parallelAxes().every(({ key, positionOf }) => {
    const brush = brushes.get(key);
    if (!brush) return true;
    const ranges = Array.isArray(brush[0]) ? brush : [brush];
    return ranges.some(([low, high]) => low <= positionOf(row) && positionOf(row) <= high);
  });
}

function heightsOf(row, axes, dimensions) {
  return dimensions.map(
    ({ range: [low, high] }, at) => (axes[at].positionOf(row) / 2 - low / 2) / (high / 2 - low / 2),
  );
}

function stressedLines() {
  const { colours } = page.results;
  return [
    {
      row: baselineRow(),
      line: { color: colours.ink, width: 2.5, dash: "dash" },
      name: "baseline",
    },
    {
      row: selectedRow(),
      line: { color: colours.recommended, width: 3 },
      name: `trial ${trialOf(selectedRow())}`,
    },
  ].filter(({ row }) => row !== undefined);
}

function rowUnder(event, figure) {
  const { dimensions } = figure.data[0];
  const { l, r, t, b } = figure.layout.margin;
  const box = figure.getBoundingClientRect();
  const gaps = dimensions.length - 1;
  const across = ((event.clientX - box.left - l) / (box.width - l - r)) * gaps;
  const left = Math.max(0, Math.min(Math.floor(across), gaps - 1));
  const share = across - left;
  if (share < 0 || share > 1) return undefined;
  const axes = parallelAxes();
  const lines = page.results.parallel.ids
    .map((trial) => page.rowOf.get(trial))
    .filter(passesBrushes);
  const rows = [...stressedLines().map(({ row }) => row), ...lines];
  const distances = rows.map((row) => {
    const [from, to] = heightsOf(row, axes, dimensions).slice(left);
    return Math.abs(
      box.bottom - b - (box.height - t - b) * (from + share * (to - from)) - event.clientY,
    );
  });
  const least = Math.min(...distances);
  return least <= HOVER_PIXELS ? rows[distances.indexOf(least)] : undefined;
}

// On a narrow screen the figure scrolls sideways before its titles collide.
function gapBetweenAxes({ labelangle }) {
  const lengths = page.results.parallel.columns.map((place) =>
    Math.min(page.results.columns[place].label.length, 20),
  );
  const upright = lengths
    .slice(1)
    .map((length, at) => (CHARACTER_PIXELS * (length + lengths[at])) / 2);
  return Math.max(LEAST_GAP_PIXELS, ...(labelangle ? [] : upright));
}

async function drawParallel(id) {
  const { data, layout } = structuredClone(page.results.parallel);
  const { dimensions } = data[0];
  const [axes, lines] = [parallelAxes(), stressedLines()];
  dimensions.forEach((dimension, at) => {
    const ends = [...dimension.range, ...lines.map(({ row }) => axes[at].positionOf(row))];
    dimension.range = [Math.min(...ends), Math.max(...ends)];
    dimension.constraintrange = structuredClone(brushes.get(axes[at].key));
  });
  layout.shapes = lines.map(({ row, line, name }) => {
    const corners = heightsOf(row, axes, dimensions).map(
      (height, at) => `${at / (axes.length - 1)},${height.toFixed(4)}`,
    );
    return {
      type: "path",
      path: `M${corners.join("L")}`,
      xref: "paper",
      yref: "paper",
      line,
      name,
    };
  });
  layout.annotations = lines.map(({ name, line }, at) => ({
    text: `${line.dash ? "╍╍" : "━━"} ${name}`,
    font: { size: 12, color: line.color },
    ...{ x: 0, xshift: 110 * at, xanchor: "left", y: 0, yshift: -10, yanchor: "top" },
    ...{ xref: "paper", yref: "paper", showarrow: false },
  }));
  layout.margin.b = 36;
  const figure = byId(id);
  const isNew = !figure.data;
  figure.style.minWidth = `${layout.margin.l + layout.margin.r + gapBetweenAxes(data[0]) * (axes.length - 1)}px`;
  await Plotly.react(figure, data, layout, NO_TOOLBAR);
  if (isNew) listenToParallel(figure);
}

function listenToParallel(figure) {
  figure.on("plotly_restyle", () => {
    parallelAxes().forEach(({ key }, at) => {
      const brush = figure.data[0].dimensions[at].constraintrange;
      brush?.length ? brushes.set(key, structuredClone(brush)) : brushes.delete(key);
    });
    drawTable();
  });
  figure.addEventListener("mousemove", (event) => {
    const row = rowUnder(event, figure);
    row === undefined ? hideTip() : showTip(designLines(row), event);
  });
  figure.addEventListener("mouseleave", hideTip);
  figure.addEventListener("click", (event) => {
    const row = event.target.closest(".axis-brush") ? undefined : rowUnder(event, figure);
    if (row !== undefined) select(trialOf(row));
  });
}
