// The figures in which a design is a point: the front, the pairs, the explorer and the progress.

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
  const data = [
    ...structuredClone(page.results.backdrop),
    ...designTraces(objectives, "scatter3d"),
  ];
  return plot("front", data, layout, {
    ...CONFIG,
    modeBarButtons: [["toImage", "resetCameraLastSave3d"]],
  });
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
      ...groups.map(([kind, label]) =>
        element("optgroup", { label }, ...columnsOf(kind).map(option)),
      ),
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
