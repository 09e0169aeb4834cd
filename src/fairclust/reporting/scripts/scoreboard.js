// Shows the recount of an edited plan: its figures, its broken rules and its sites.

import { button, capitalised, element, formatCount, formatLength, formatNumber, formatShare } from "./elements.js";
import { sumBySite, total } from "./recount.js";

const MOST_BREACHES = 6; // named for each rule; the rest are counted

function showCell(cell, value, text, changed) {
  cell.dataset.value = value;
  cell.textContent = text;
  cell.classList.toggle("changed", changed);
}

function showFigures(page, counted, solved) {
  const everyone = total(page.edit.people);
  const figures = {
    moved: [(own) => own.moved, formatCount],
    travel: [(own) => own.travel, formatNumber],
    trip: [(own) => own.travel / everyone, (trip) => formatLength(trip, page.words.distance)],
    border: [(own) => own.border, formatCount],
    detached: [(own) => own.detached.length, formatCount],
    dissimilarity: [
      (own, group) => own.dissimilarity[group],
      (index) => (Number.isNaN(index) ? "-" : index.toFixed(3)),
    ],
  };
  for (const row of document.querySelectorAll("[data-figure]")) {
    const [read, format] = figures[row.dataset.figure];
    const [before, after] = [solved, counted].map((own) => read(own, row.dataset.group));
    showCell(row.cells[1], before, format(before), false);
    showCell(row.cells[2], after, format(after), format(after) !== format(before));
  }
}

function showSites(page, counted, solved) {
  const { rules, tolerance } = page.edit;
  const ofKind = (kind) => rules.filter((rule) => rule.kind === kind);
  const sums = ofKind("Mean").map((rule) => sumBySite(counted.labels, rule.centred, counted.sizes.length));
  for (const row of document.querySelectorAll("#edited-sites [data-site]")) {
    const site = Number(row.dataset.site);
    const size = counted.sizes[site];
    const gain = size - solved.sizes[site];
    const changed = Math.abs(gain) > tolerance;
    const sizeCell = row.querySelector(".people");
    showCell(sizeCell, size, formatCount(size), changed);
    if (changed) sizeCell.prepend(element("small", {}, `${gain > 0 ? "+" : "−"}${formatCount(Math.abs(gain))} `));
    const passes = ({ least, most }) => Math.max(least[site] - size, size - (most[site] ?? Infinity)) > tolerance;
    sizeCell.classList.toggle("outside", ofKind("Sizes").some(passes));
    for (const cell of row.querySelectorAll("[data-group]")) {
      const { group, low, high } = cell.dataset;
      const held = counted.held[group][site];
      showCell(cell, held, formatShare(held / size), changed || held !== solved.held[group][site]);
      cell.classList.toggle("outside", Math.max(low * size - held, held - high * size) > tolerance);
    }
    row.querySelectorAll(".mean").forEach((cell, at) => {
      const mean = ofKind("Mean")[at].mean + sums[at][site] / size;
      showCell(cell, mean, size ? formatNumber(mean) : "-", changed);
    });
  }
}

function brokenRule({ rule, breaches }, page) {
  const items = breaches.slice(0, MOST_BREACHES).map(({ text, rows }) => {
    const show = rows.length ? [" ", button("Show", () => page.showRow(rows[0], true))] : [];
    return element("li", {}, `${capitalised(text)}.`, ...show);
  });
  const more = breaches.length - items.length;
  if (more) items.push(element("li", {}, `And ${formatCount(more)} more.`));
  const item = element("li", {}, element("b", {}, rule.text), element("ul", {}, ...items));
  item.dataset.kind = rule.kind;
  return item;
}

export function showRecount(page, counted, solved, broken) {
  showFigures(page, counted, solved);
  showSites(page, counted, solved);
  const verdict = document.getElementById("verdict");
  const howMany = broken.length === 1 ? "1 rule is" : `${broken.length} rules are`;
  verdict.textContent = broken.length ? `${howMany} broken.` : "Every rule is met.";
  verdict.className = broken.length ? "unmet" : "met";
  document.getElementById("breaches").replaceChildren(...broken.map((one) => brokenRule(one, page)));
}
