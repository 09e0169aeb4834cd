// Puts each name on a side of its place that has room. In a crowd some wait for a closer look.

const SIDES = ["below", "above", "right", "left"]; // classes in map.css
const LEAST_ROOM = 1.5; // in letters' heights: the width of a detached piece that is named

function overlap(a, b) {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

/** `scale` is the pixels to a step of the map's grid. */
export function spreadLabels(frame, scale) {
  const edge = frame.getBoundingClientRect();
  const labels = [...frame.querySelectorAll(".place:not([hidden]) span")];
  const letter = labels.length && Number.parseFloat(getComputedStyle(labels[0]).fontSize);
  const options = labels.map(() => []);
  // All are set before any is measured, so that the browser lays the page out once for each side.
  for (const side of SIDES) {
    for (const label of labels) label.className = label.previousElementSibling ? side : "centred";
    for (const [at, label] of labels.entries()) options[at].push([label.className, label.getBoundingClientRect()]);
  }
  const taken = [...frame.querySelectorAll(".place b")].map((marker) => marker.getBoundingClientRect());
  const fits = (box) =>
    box.left >= edge.left && box.right <= edge.right && box.top >= edge.top && box.bottom <= edge.bottom;
  labels.forEach((label, at) => {
    const roomy = (label.parentElement.dataset.room ?? Infinity) * scale >= LEAST_ROOM * letter;
    const free = roomy && options[at].find(([, box]) => fits(box) && !taken.some((other) => overlap(box, other)));
    label.className = free ? free[0] : "crowded";
    if (free) taken.push(free[1]);
  });
}
