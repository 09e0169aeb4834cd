// The sites that each row may be given, with its distance to each, as reporting/editor.py packed them.

function unpack(text, Type) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return new Type(bytes.buffer);
}

export class Choices {
  constructor({ open, width, columns, distances }) {
    this.open = open;
    this.columnOf = new Map(open.map((site, column) => [site, column]));
    this.width = width;
    this.columns = columns && unpack(columns, Uint16Array); // null if each row has every open site
    this.distances = distances && unpack(distances, Float32Array); // null if there are no places
  }

  /** Where the pair lies in the tables, or -1. */
  cell(row, site) {
    const start = row * this.width;
    let column = this.columnOf.get(site) ?? -1;
    if (this.columns) column = this.columns.subarray(start, start + this.width).indexOf(column);
    return column < 0 ? -1 : start + column;
  }

  distance(row, site) {
    const cell = this.cell(row, site);
    return cell < 0 ? Infinity : (this.distances?.[cell] ?? 0);
  }

  sitesFor(row) {
    return this.open.filter((site) => this.distance(row, site) < Infinity);
  }
}
