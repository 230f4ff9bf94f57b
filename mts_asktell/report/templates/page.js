"use strict";

const table = document.getElementById("points");
const headings = [...table.tHead.querySelectorAll("th")];
// In the order of the parallel coordinates' lines, however the table is sorted later.
const rows = [...table.tBodies[0].rows];
const TIP_LINES = 20;
const HOVER_PIXELS = 8;

function sortBy(heading) {
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const texts = new Map(rows.map((row) => [row, row.cells[heading.cellIndex].textContent]));
  const isNumeric = [...texts.values()].every((text) => !Number.isNaN(Number(text)));
  const compare = isNumeric ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
  const sorted = [...rows].sort((a, b) => direction * compare(texts.get(a), texts.get(b)));
  table.tBodies[0].append(...sorted);
  headings.forEach((each) => each.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
}

function isWithinBrush(dimension, line) {
  if (!dimension.constraintrange?.length) return true;
  const value = dimension.values[line];
  const brush = dimension.constraintrange;
  const ranges = Array.isArray(brush[0]) ? brush : [brush];
  return ranges.some(([low, high]) => low <= value && value <= high);
}

function filterBy(dimensions) {
  rows.forEach((row, line) => {
    row.hidden = !dimensions.every((dimension) => isWithinBrush(dimension, line));
  });
  const count = rows.filter((row) => !row.hidden).length;
  const note = count < rows.length ? `${count} of ${rows.length} pass the filter` : "";
  document.getElementById("filtered").textContent = note;
}

// Plotly has no hover label for parallel coordinates, and its hover event names the wrong line.
function rowUnder(event, figure) {
  const { dimensions } = figure.data[0];
  const { l, r, t, b } = figure.layout.margin;
  const box = figure.getBoundingClientRect();
  const height = box.height - t - b;
  const gaps = dimensions.length - 1;
  const across = ((event.clientX - box.left - l) / (box.width - l - r)) * gaps;
  const left = Math.max(0, Math.min(Math.floor(across), gaps - 1));
  const share = across - left;
  if (share < 0 || share > 1) return undefined;
  const heightAt = ({ values, range: [low, high] }, line) => (values[line] - low) / (high - low);
  const distances = rows.map((row, line) => {
    const [from, to] = dimensions.slice(left, left + 2).map((each) => heightAt(each, line));
    const y = box.bottom - b - height * (from + share * (to - from));
    return row.hidden ? Infinity : Math.abs(y - event.clientY);
  });
  const least = Math.min(...distances);
  return least <= HOVER_PIXELS ? rows[distances.indexOf(least)] : undefined;
}

function showTip(row, event) {
  const tip = document.getElementById("tip");
  tip.hidden = !row;
  if (!row) return;
  const lines = headings.map((heading, column) => {
    const name = heading.querySelector("span").textContent;
    return `${name}${column ? " =" : ""} ${row.cells[column].textContent}`;
  });
  tip.textContent = lines.join("\n");
  tip.style.columnCount = Math.ceil(lines.length / TIP_LINES);
  const inView = (start, size, room) => `${Math.max(0, Math.min(start, room - size))}px`;
  tip.style.left = "0";
  tip.style.left = inView(event.clientX + 14, tip.offsetWidth, window.innerWidth);
  tip.style.top = inView(event.clientY + 14, tip.offsetHeight, window.innerHeight);
}

async function draw(id, { data, layout }) {
  const figure = document.getElementById(id);
  await Plotly.newPlot(figure, data, layout, {
    responsive: true,
    scrollZoom: false,
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d"],
  });
  if (data[0].type !== "parcoords") return;
  figure.on("plotly_restyle", () => filterBy(figure.data[0].dimensions));
  figure.addEventListener("mousemove", (event) => showTip(rowUnder(event, figure), event));
  figure.addEventListener("mouseleave", () => showTip());
}

headings.forEach((heading) => heading.addEventListener("click", () => sortBy(heading)));
const figures = Object.entries(JSON.parse(document.getElementById("figures").textContent));
Promise.all(figures.map(([id, figure]) => draw(id, figure))).then(() => {
  document.body.dataset.drawn = "true";
});
