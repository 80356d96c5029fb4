// Search, sorting and paging for long tables. Only one page of rows is ever in the document.
"use strict";

const MOST_PRINTED = 500;
const collator = new Intl.Collator("en", { numeric: true });
const grouped = (count) => count.toLocaleString("en");

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Blanks come last in either direction.
function sorted(rows, column, numeric, direction) {
  const filled = rows.filter((row) => row[column] !== "");
  const keyed = filled.map((row) => [numeric ? parseFloat(row[column].replaceAll(",", "")) : row[column], row]);
  keyed.sort(([a], [b]) => direction * (numeric ? a - b : collator.compare(a, b)));
  return keyed.map(([, row]) => row).concat(rows.filter((row) => row[column] === ""));
}

function enliven(table) {
  const headings = [...table.querySelectorAll("th")];
  const size = Number(table.dataset.rows);
  const search = element("input", { type: "search", placeholder: "Search", ariaLabel: "Search this table" });
  const back = element("button", {}, "Previous");
  const next = element("button", {}, "Next");
  let rows = JSON.parse(table.querySelector("script").textContent);
  let found = rows;
  let start = 0;

  function show(first = start, count = size) {
    const shown = found.slice(first, first + count);
    const cell = (text, i) => element("td", { className: headings[i].className }, element("span", {}, text));
    table.querySelector("tbody").replaceChildren(...shown.map((row) => element("tr", {}, ...row.map(cell))));
    table.querySelector(".status").textContent = shown.length
      ? `Rows ${grouped(first + 1)} to ${grouped(first + shown.length)} of ${grouped(found.length)}`
      : "No row matches";
    back.disabled = first === 0;
    next.disabled = first + count >= found.length;
  }

  function filter() {
    const wanted = search.value.trim().toLowerCase();
    found = rows.filter((row) => row.some((text) => text.toLowerCase().includes(wanted)));
    show((start = 0));
  }

  headings.forEach((heading, column) => {
    const onclick = () => {
      const direction = heading.getAttribute("aria-sort") === "descending" ? 1 : -1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      rows = sorted(rows, column, heading.className === "number", direction);
      filter();
    };
    heading.replaceChildren(element("button", { onclick, title: "Sort" }, ...heading.childNodes));
  });
  search.oninput = filter;
  back.onclick = () => show((start -= size));
  next.onclick = () => show((start += size));
  addEventListener("beforeprint", () => found.length <= MOST_PRINTED && show(0, MOST_PRINTED));
  addEventListener("afterprint", () => show());
  table.prepend(element("div", { className: "controls" }, search, back, next));
  show();
}

document.querySelectorAll(".table.long").forEach(enliven);
