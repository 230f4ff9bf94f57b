// The selected design's values, beside the front.

const KIND_TITLES = {
  objective: "Objectives",
  constraint: "Constraints",
  variable: "Variables",
  formula: "Formulas",
  output: "Other outputs",
};
const LISTED_PER_KIND = 500;

const errorOf = ({ errors }, row) => (errors ? (errors[row] ?? Infinity) : 0);

function track(place) {
  return element("div", { class: "track" }, element("i", { style: `left:${100 * place}%` }));
}

function changeFromBaseline(column, row) {
  const [old, now] = [baselineRow(), row].map((each) => column.values[each]);
  if (now === old) return element("small", {}, "the same");
  const share = (now - old) / Math.abs(old);
  const amount = Math.abs(share) < 10 ? `${numberText(100 * share, 3)}%` : numberText(now - old, 3);
  const errors = [baselineRow(), row].map((each) => errorOf(column, each));
  const isSure = Math.abs(now - old) > 2 * Math.hypot(...errors);
  const verdict = !isSure ? "unsure" : now < old === (column.goal === "min") ? "better" : "worse";
  return element("small", { class: verdict }, `${now > old ? "+" : ""}${amount}`);
}

function placeOnFront(column, row) {
  const values = column.values.filter((value, each) => page.results.onFront[each]);
  const [low, high] = [Math.min(...values) / 2, Math.max(...values) / 2];
  const place = (column.values[row] / 2 - low) / (high - low);
  return place >= 0 && place <= 1 ? track(column.goal === "min" ? 1 - place : place) : "";
}

function stateOfLimit(column, row) {
  const [value, reach] = [column.values[row], 2 * errorOf(column, row)];
  if (violates(column, value)) return element("small", { class: "bad" }, "violated");
  const isSure = !violates(column, value - reach) && !violates(column, value + reach);
  return element("small", { class: isSure ? "good" : "unsure" }, isSure ? "met" : "perhaps met");
}

function placeInBounds(column, row) {
  if (!column.bounds) return "";
  const [low, high, value] = [...column.bounds, column.values[row]].map((x) =>
    column.log ? Math.log(x) : x,
  );
  return track((value - low) / (high - low));
}

// The heading of the last column, and what it shows of a value.
function scaleOf(kind, row) {
  if (kind === "constraint") return [[], stateOfLimit];
  if (kind === "variable") return [["low", "high"], placeInBounds];
  if (kind === "objective" && ![undefined, row].includes(baselineRow())) {
    return [["from baseline"], changeFromBaseline];
  }
  const hasPlace =
    kind === "objective" && page.results.totals.front > 1 && page.results.onFront[row];
  return hasPlace ? [["worst", "best"], placeOnFront] : [[], () => ""];
}

function panelRows(kind, title, row) {
  const columns = columnsOf(kind);
  if (!columns.length) return [];
  const [ends, scale] = scaleOf(kind, row);
  const heading = element("th", { class: "scale" }, ...ends.map((end) => element("span", {}, end)));
  const lines = columns
    .slice(0, LISTED_PER_KIND)
    .map((column) =>
      element(
        "tr",
        {},
        element("td", { class: "name" }, `${column.label} `, element("small", {}, column.goal)),
        element("td", { class: "value" }, cellText(column, row)),
        element("td", { class: "scale" }, scale(column, row)),
      ),
    );
  const rest = columns.length - lines.length;
  if (rest)
    lines.push(
      element("tr", {}, element("td", { colspan: 3, class: "quiet" }, `and ${grouped(rest)} more`)),
    );
  return [element("tr", {}, element("th", { colspan: 2 }, title), heading), ...lines];
}

function startText(row) {
  // TOML's integers end at 2⁶³.
  const exact = (value) => (Math.abs(value) > 2 ** 53 ? value.toExponential() : String(value));
  const lines = columnsOf("variable").map(
    ({ toml, levels, values }) =>
      `${toml} = ${levels ? levels[values[row]].toml : exact(values[row])}`,
  );
  return ["[[start]]", ...lines, ""].join("\n");
}

function designRemarks(row) {
  const { recommended, baseline, totals, onFront, feasible, repeats } = page.results;
  const isRecommended = trialOf(row) === recommended;
  const remarks = [
    isRecommended && totals.front > 1 && "It balances the objectives best.",
    !isRecommended && onFront[row] && feasible[row] && "It is on the front.",
    !onFront[row] && feasible[row] && "Another design is at least as good in every objective.",
    trialOf(row) === baseline && "It is the baseline.",
    repeats &&
      `Estimated from its ${repeats[row] > 1 ? `${repeats[row]} results` : "result"} and its neighbours, ± one standard error.`,
    isBeforeEdit(row) && "It was run before the simulator changed.",
  ];
  return remarks.filter(Boolean).join(" ");
}

function drawPanel() {
  const row = selectedRow();
  const isRecommended = trialOf(row) === page.results.recommended;
  const title = !isRecommended
    ? "Selected design"
    : hasFront()
      ? "Recommended design"
      : "Least violating design";
  const mark = element("span", { class: "mark" }, isRecommended ? "◆" : "◯");
  byId("design-title").replaceChildren(
    mark,
    ` ${title} `,
    element("small", {}, `trial ${trialOf(row)}`),
  );
  byId("unselect").hidden = isRecommended;
  setText("design-note", designRemarks(row));
  byId("design-values").replaceChildren(
    ...Object.entries(KIND_TITLES).flatMap(([kind, heading]) => panelRows(kind, heading, row)),
  );
  if (byId("start-text").textContent !== startText(row)) setText("copy", "Copy");
  setText("start-text", startText(row));
}

async function copyStart() {
  getSelection().selectAllChildren(byId("start-text"));
  try {
    await navigator.clipboard.writeText(byId("start-text").textContent);
    setText("copy", "Copied");
  } catch {
    setText("copy", "Now press Ctrl-C");
  }
}
