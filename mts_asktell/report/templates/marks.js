// What a scatter figure holds: the designs in their groups, and lines for limits and the like.

const MOST_ERROR_BARS = 200;

// Two groups may share a name, and then an entry in the legend.
function designGroups() {
  const { onFront, feasible, better, colours, recommended, baseline, repeats, totals } =
    page.results;
  // The legend shows a group's first marker, which should not be a hollow one.
  const newestFirst = allRows().reverse();
  const rest = (test) => newestFirst.filter((row) => !onFront[row] && test(row));
  const front = (test) => newestFirst.filter((row) => onFront[row] && test(row));
  const only = (trial) => (page.rowOf.has(trial) ? [page.rowOf.get(trial)] : []);
  const best = { size: totals.front <= 200 ? 8 : 5, hasBars: true };
  const line = { color: "white", width: 1.5 };
  const [name, color] = hasFront()
    ? ["front", colours.front]
    : ["least violating", colours.violating];
  const groups = [
    {
      name: repeats ? "not surely feasible" : "infeasible",
      rows: rest((row) => !feasible[row]),
      color: "#e3a39d",
      size: 6,
      symbol: "x",
    },
    {
      name: "other results",
      rows: rest((row) => feasible[row] && !better[row]),
      color: colours.others,
      size: 6,
    },
    {
      name: "beats baseline",
      rows: rest((row) => better[row]),
      color: "#8fd0ae",
      size: 6,
      isListed: totals.front === 1,
    },
    { name, rows: front((row) => !better[row]), color, ...best, isListed: totals.front > 1 },
    {
      name: "beats baseline",
      rows: front((row) => better[row]),
      color: colours.better,
      ...best,
      isListed: totals.front > 1,
    },
    {
      name: "baseline",
      rows: only(baseline),
      color: colours.ink,
      size: 12,
      symbol: "square",
      line,
      hasBars: true,
    },
    {
      name: hasFront() ? "recommended" : name,
      rows: only(recommended),
      color: colours.recommended,
      size: 15,
      symbol: "diamond",
      line,
    },
    {
      name: "selected",
      rows: only(page.chosen),
      color: colours.recommended,
      size: 22,
      symbol: "circle-open",
      line: { width: 3 },
    },
  ];
  // The uid keeps a group hidden once the reader has hidden it in the legend.
  return groups
    .map((group, at) => ({ ...group, uid: `group${at}` }))
    .filter(({ rows }) => rows.length);
}

function designTraces(columns, type = "scatter") {
  return designGroups().map(
    ({ name, uid, rows, hasBars, isListed = true, symbol = "circle", ...marker }) => {
      const pick = (values) => rows.map((row) => values[row]);
      marker.symbol = symbol;
      if (!marker.line && page.results.edits.length && !(type === "scatter3d" && symbol === "x")) {
        marker.symbol = rows.map((row) => (isBeforeEdit(row) ? `${symbol}-open` : symbol));
      }
      const trace = {
        type,
        name,
        uid,
        marker,
        legendgroup: name,
        showlegend: isListed,
        hoverinfo: "none",
        customdata: rows.map(trialOf),
      };
      if (type === "splom") {
        const dimensions = columns.map((each) => ({ values: pick(each.values) }));
        return { ...trace, dimensions, showupperhalf: false, diagonal: { visible: false } };
      }
      if (type === "scatter3d") marker.size *= symbol === "x" ? 0.3 : 0.55;
      columns.forEach((column, at) => {
        trace["xyz"[at]] = pick(column.values);
        if (hasBars && column.errors && type === "scatter" && rows.length <= MOST_ERROR_BARS) {
          const array = pick(column.errors).map((error) => 2 * error);
          trace[`error_${"xy"[at]}`] = {
            array,
            color: `${marker.color}66`,
            thickness: 1,
            width: 0,
          };
        }
      });
      return { ...trace, mode: "markers" };
    },
  );
}

function rule(letter, at, color, label) {
  const other = letter === "x" ? "y" : "x";
  const ends = { [`${letter}0`]: at, [`${letter}1`]: at, [`${other}0`]: 0, [`${other}1`]: 1 };
  const shape = { type: "line", ...ends, [`${other}ref`]: "paper", layer: "below" };
  const font = { size: 11, color };
  const words = label && {
    text: label,
    font,
    textposition: "end",
    textangle: 0,
    xanchor: letter === "x" ? "left" : "right",
    yanchor: letter === "x" ? "top" : "bottom",
  };
  return { ...shape, line: { color, width: 1, dash: "dash" }, ...(words && { label: words }) };
}

function editRules(place) {
  return page.results.edits.map((edit, at, all) =>
    rule("x", edit[place], "#8a5a00", at === all.length - 1 && "simulator changed"),
  );
}

function rulesOn(letter, column) {
  const { colours, columns } = page.results;
  const limits = (column.limits ?? []).filter(
    (limit) => limit !== null && !(column.log && limit <= 0),
  );
  const rules = limits.map((limit) => rule(letter, limit, colours.violating, "limit"));
  if (column.kind === "objective" && baselineRow() !== undefined) {
    rules.push(rule(letter, column.values[baselineRow()], `${colours.ink}88`));
  }
  const place = columns.indexOf(column);
  return letter === "x" && place <= TIME ? [...rules, ...editRules(place)] : rules;
}
