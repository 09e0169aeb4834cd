// The edited plan as CSV. Its cells come quoted, and guarded against spreadsheet formulas, from reporting/download.py.

import { element } from "./elements.js";

/** `labels` has a site for each of the plan's rows, and `fixed` where one is held. `rows` has each line's row. */
function planAsCsv({ header, lines, rows, sites, separator }, labels, fixed) {
  const added = (row) => [sites[labels[row]] ?? "", sites[fixed.get(row)] ?? ""];
  const body = lines.map((line, at) => [line, ...added(rows[at])].join(separator));
  return `${[header, ...body].join("\n")}\n`;
}

export function download(file, labels, fixed) {
  const href = URL.createObjectURL(new Blob([planAsCsv(file, labels, fixed)], { type: "text/csv;charset=utf-8" }));
  element("a", { href, download: file.name }).click();
}
