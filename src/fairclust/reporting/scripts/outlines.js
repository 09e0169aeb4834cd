// The units' outlines, on the grid of whole numbers that charts/polygons.py put them on.

/** A ring comes as its first point and then the steps from each point to the next. */
function pointsOf(steps) {
  const points = Int32Array.from(steps);
  for (let at = 2; at < points.length; at++) points[at] += points[at - 2];
  return points;
}

function boxAround(rings) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const ring of rings) {
    for (let at = 0; at < ring.length; at++) {
      box[at % 2] = Math.min(box[at % 2], ring[at]);
      box[2 + (at % 2)] = Math.max(box[2 + (at % 2)], ring[at]);
    }
  }
  return box;
}

function* edgesOf(rings) {
  for (const ring of rings) {
    for (let at = 0; at < ring.length; at += 2) {
      const next = (at + 2) % ring.length;
      yield [ring[at], ring[at + 1], ring[next], ring[next + 1]];
    }
  }
}

const STRIDE = 2 ** 24; // beyond any coordinate, so that a point fits in one number

export class Outlines {
  constructor(units) {
    this.rings = units.map((rings) => rings.map(pointsOf));
    this.boxes = this.rings.map(boxAround);
  }

  /** The units whose boxes meet [left, top, right, bottom]. */
  within([left, top, right, bottom]) {
    const found = [];
    this.boxes.forEach((box, unit) => {
      if (box[0] <= right && box[2] >= left && box[1] <= bottom && box[3] >= top) found.push(unit);
    });
    return found;
  }

  /** The unit that holds the point, or undefined. */
  unitAt(x, y) {
    return this.within([x, y, x, y]).find((unit) => {
      let inside = false;
      for (const [x1, y1, x2, y2] of edgesOf(this.rings[unit])) {
        if (y1 > y !== y2 > y && x < x1 + ((y - y1) / (y2 - y1)) * (x2 - x1)) inside = !inside;
      }
      return inside;
    });
  }

  box(units) {
    return boxAround(units.map((unit) => this.boxes[unit]));
  }

  /** An SVG path around each of the units. */
  path(units) {
    return units.flatMap((unit) => this.rings[unit].map((ring) => `M${ring.join(" ")}z`)).join("");
  }

  /** An SVG path around the units together: an edge that two of them share is left out. */
  mergedPath(units) {
    const onward = new Map();
    for (const [x1, y1, x2, y2] of edgesOf(units.flatMap((unit) => this.rings[unit]))) {
      const [from, to] = [x1 * STRIDE + y1, x2 * STRIDE + y2];
      const opposite = onward.get(to)?.indexOf(from) ?? -1;
      if (opposite >= 0) onward.get(to).splice(opposite, 1);
      else if (onward.has(from)) onward.get(from).push(to);
      else onward.set(from, [to]);
    }
    const rings = [];
    for (const [start, unused] of onward) {
      while (unused.length) {
        const ring = [];
        let point = start;
        do {
          ring.push(Math.floor(point / STRIDE), point % STRIDE);
          point = onward.get(point).pop();
        } while (point !== start);
        rings.push(`M${ring.join(" ")}z`);
      }
    }
    return rings.join("");
  }
}
