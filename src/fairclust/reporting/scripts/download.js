// The edited plan as CSV. Its cells come quoted, and guarded against spreadsheet formulas, from reporting/download.py.

import { element } from "./elements.js";

/** `labels` and `fixed` have a site for each of the plan's rows, `fixed` only where one is held. */
function planAsCsv({ header, lines, rows, sites, separator }, labels, fixed) {
  const added = lines.map(() => ["", ""]);
  rows.forEach((line, row) => {
    added[line] = [sites[labels[row]], sites[fixed.get(row)] ?? ""];
  });
  const body = lines.map((line, at) => [line, ...added[at]].join(separator));
  return `${[header, ...body].join("\n")}\n`;
}

export function download(file, labels, fixed) {
  const href = URL.createObjectURL(new Blob([planAsCsv(file, labels, fixed)], { type: "text/csv;charset=utf-8" }));
  element("a", { href, download: file.name }).click();
}
