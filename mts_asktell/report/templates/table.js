// The table of designs.

const TABLE_MOST = { objective: 20, constraint: 20, variable: 40, formula: 20, output: 20 };
const table = { subset: null, sortedBy: null, direction: 1 };

function tableGroups() {
  return Object.entries(TABLE_MOST)
    .map(([kind, most]) => ({
      title: KIND_TITLES[kind],
      total: columnsOf(kind).length,
      columns: columnsOf(kind).slice(0, most),
    }))
    .filter(({ total }) => total);
}

function tableHead(groups, columns) {
  const titles = groups.map(({ title, total, columns: { length } }) =>
    element(
      "td",
      { colspan: length },
      total > length ? `${title}, the first ${length} of ${grouped(total)}` : title,
    ),
  );
  const headings = columns.map(({ key, label, goal }) => {
    const order =
      key === table.sortedBy
        ? { "aria-sort": table.direction > 0 ? "ascending" : "descending" }
        : {};
    const button = element(
      "button",
      { "data-sort": key },
      element("span", {}, label),
      " ",
      element("small", {}, goal),
    );
    return element("th", { scope: "col", ...order }, button);
  });
  return [
    element("tr", { class: "groups" }, element("td"), ...titles),
    element("tr", {}, ...headings),
  ];
}

function inOrder(rows, columns) {
  const column = columns.find(({ key }) => key === table.sortedBy);
  const { values, levels, goal } = column ?? columns[1];
  const direction = column ? table.direction : goal === "min" ? 1 : -1;
  const byText = new Intl.Collator("en", { numeric: true }).compare;
  const compare = levels ? (a, b) => byText(levels[a].text, levels[b].text) : (a, b) => a - b;
  const comesLast = column ? (row) => values[row] === null : (row) => !page.results.feasible[row];
  return rows.sort(
    (a, b) => comesLast(a) - comesLast(b) || direction * compare(values[a], values[b]),
  );
}

function tableRow(row, columns) {
  const { recommended, baseline, feasible } = page.results;
  const kinds = [
    trialOf(row) === recommended && "recommended",
    trialOf(row) === baseline && "baseline",
    !feasible[row] && "infeasible",
  ];
  const attributes = {
    "data-design": trialOf(row),
    tabindex: 0,
    class: kinds.filter(Boolean).join(" "),
  };
  return element(
    "tr",
    attributes,
    ...columns.map((column) => element("td", {}, cellText(column, row))),
  );
}

function currentSubset() {
  const { totals } = page.results;
  const usual = columnsOf("objective").length === 1 ? "all" : "front";
  return table.subset === "better" && !totals.better ? usual : (table.subset ?? usual);
}

function drawTable() {
  const { columns: all, onFront, better, totals } = page.results;
  const [groups, subset] = [tableGroups(), currentSubset()];
  const columns = [all[TRIAL], ...groups.flatMap((group) => group.columns)];
  const members = allRows().filter(
    (row) => subset === "all" || (subset === "front" ? onFront : better)[row],
  );
  const passing = brushes.size ? members.filter(passesBrushes) : members;
  // The selected design is always there, to compare with.
  const rows = inOrder([...new Set([...passing, selectedRow()])], columns);
  byId("points").tHead.replaceChildren(...tableHead(groups, columns));
  byId("points").tBodies[0].replaceChildren(...rows.map((row) => tableRow(row, columns)));
  for (const button of byId("subsets").children) {
    button.setAttribute("aria-pressed", button.dataset.subset === subset);
    button.hidden = !totals[button.dataset.subset];
  }
  setText(
    "filtered",
    passing.length < members.length ? `${passing.length} of ${members.length} pass the filter` : "",
  );
  const notes = [
    rows.some((row) => !page.results.feasible[row]) && "Red rows are not feasible.",
    members.length < totals[subset] &&
      `These are ${grouped(members.length)} of ${grouped(totals[subset])}.`,
  ];
  setText("table-note", notes.filter(Boolean).join(" "));
  markSelection();
}

function markSelection() {
  for (const row of document.querySelectorAll("tr[data-design]")) {
    row.classList.toggle("selected", Number(row.dataset.design) === selectedTrial());
  }
}

function sortBy(key) {
  table.direction = table.sortedBy === key ? -table.direction : 1;
  table.sortedBy = key;
  drawTable();
  [...byId("points").querySelectorAll("button")]
    .find((button) => button.dataset.sort === key)
    .focus();
}
