"use strict";

const collator = new Intl.Collator(undefined, { numeric: true });

// A number, NaN where it is undefined, or the text of a cell that is no number.
function valueOf(cell) {
  const value = cell.dataset.value;
  return value === undefined ? cell.textContent : Number(value.replace("inf", "Infinity"));
}

function compare(a, b, direction) {
  if (typeof a === "string") return direction * collator.compare(a, b);
  if (Number.isNaN(a) || Number.isNaN(b)) return Number.isNaN(a) - Number.isNaN(b);
  return direction * ((a > b) - (a < b));
}

function makeSortable(table, rows) {
  const headings = [...table.tHead.rows[0].cells];
  headings[0].setAttribute("aria-sort", "ascending");
  headings.forEach((heading, column) => {
    heading.querySelector("button").addEventListener("click", () => {
      const before = heading.getAttribute("aria-sort");
      const largestFirst = column > 0 && heading.classList.contains("number");
      const descending = before ? before === "ascending" : largestFirst;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
      const keyed = rows.map((row) => [valueOf(row.cells[column]), row]);
      keyed.sort(([a], [b]) => compare(a, b, descending ? -1 : 1));
      keyed.forEach(([, row]) => table.tBodies[0].append(row));
    });
  });
}

function addFilter(table, rows) {
  const texts = rows.map((row) =>
    [...row.querySelectorAll("td:not(.number)")].map((cell) => cell.textContent).join("\n"),
  );
  const bar = Object.assign(document.createElement("p"), { className: "filter" });
  const field = Object.assign(document.createElement("input"), {
    type: "search",
    name: "component",
    placeholder: "Find a component",
    ariaLabel: "Find a component",
  });
  const count = document.createElement("output");
  field.addEventListener("input", () => {
    const wanted = field.value.trim().toLowerCase();
    rows.forEach((row, place) => (row.hidden = !texts[place].toLowerCase().includes(wanted)));
    const found = rows.filter((row) => !row.hidden).length;
    count.value = wanted ? `${found} of ${rows.length} components match "${field.value}"` : "";
  });
  bar.append(field, count);
  table.parentElement.before(bar);
}

for (const table of document.querySelectorAll("table.sortable")) {
  const rows = [...table.tBodies[0].rows];
  makeSortable(table, rows);
  if (rows.length > 15) addFilter(table, rows);
}

// On paper a long table cannot scroll, so it goes to the end, out of the way of the findings.
const appendix = document.querySelector("#components:has(.long)");
if (appendix) {
  const home = appendix.parentElement;
  addEventListener("beforeprint", () => document.querySelector("main").append(appendix));
  addEventListener("afterprint", () => home.append(appendix));
}
