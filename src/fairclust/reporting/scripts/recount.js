// The figures of a plan, counted afresh from its labels, as analysis/scoring.py and problem/adjacency.py count them.

export const NEW = -1; // no site today
export const NO_ROW = -1;

export function sumBySite(labels, amounts, sites) {
  const sums = new Float64Array(sites);
  for (let row = 0; row < labels.length; row++) sums[labels[row]] += amounts[row];
  return sums;
}

export function total(values) {
  return values.reduce((sum, value) => sum + value, 0);
}

export function rowsWhere(labels, holds) {
  const rows = [];
  for (let row = 0; row < labels.length; row++) if (holds(labels[row], row)) rows.push(row);
  return rows;
}

function dissimilarity(held, sizes) {
  const [own, others] = [total(held), total(sizes) - total(held)];
  return total(held.map((count, site) => Math.abs(count / own - (sizes[site] - count) / others))) / 2;
}

/** For each row, the first row that it can reach without leaving its zone. */
function piecesOf(labels, borders) {
  const parent = Int32Array.from(labels, (_, row) => row);
  function root(start) {
    let row = start;
    while (parent[row] !== row) {
      parent[row] = parent[parent[row]];
      row = parent[row];
    }
    return row;
  }
  for (let at = 0; at < borders.length; at += 2) {
    if (labels[borders[at]] !== labels[borders[at + 1]]) continue;
    const [a, b] = [root(borders[at]), root(borders[at + 1])];
    parent[Math.max(a, b)] = Math.min(a, b);
  }
  return parent.map((_, row) => root(row));
}

/** The rows outside their zone's main piece, but for those that are detached today and stay. */
export function detachedRows(labels, { borders, siteRows, excused }) {
  const pieces = piecesOf(labels, borders);
  const counted = Uint8Array.from(labels, (site, row) => excused[row] !== site);
  const weights = sumBySite(pieces, counted, labels.length);
  const sizes = sumBySite(pieces, new Uint8Array(labels.length).fill(1), labels.length);
  const outweighs = (one, other) => (weights[one] - weights[other] || sizes[one] - sizes[other]) > 0;
  const main = siteRows.map((row, site) => (row !== NO_ROW && labels[row] === site ? pieces[row] : NO_ROW));
  labels.forEach((site, row) => {
    const heavier = main[site] === NO_ROW || outweighs(pieces[row], main[site]);
    if (siteRows[site] === NO_ROW && heavier) main[site] = pieces[row];
  });
  return rowsWhere(labels, (site, row) => counted[row] && pieces[row] !== main[site]);
}

export function countBorder(labels, borders) {
  let border = 0;
  for (let at = 0; at < borders.length; at += 2) border += labels[borders[at]] !== labels[borders[at + 1]];
  return border;
}

export function recount(labels, { people, groups, today, zones, sites }, choices) {
  const sizes = sumBySite(labels, people, sites);
  const held = groups.map((group) => sumBySite(labels, group.amounts, sites));
  const moves = (site, row) => today[row] !== NEW && today[row] !== site;
  return {
    labels,
    sizes,
    held,
    dissimilarity: held.map((counts) => dissimilarity(counts, sizes)),
    moved: today && total(rowsWhere(labels, moves).map((row) => people[row])),
    travel: total(people.map((count, row) => (count ? count * choices.distance(row, labels[row]) : 0))),
    border: zones && countBorder(labels, zones.borders),
    detached: zones && detachedRows(labels, zones),
  };
}
