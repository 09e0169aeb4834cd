// The part of the map that is in view, and the mouse, touch and keys that move it.

export const ZOOM_STEP = 1.6;
const MOST_ZOOM = 80; // beyond this the grid that the outlines lie on would show
const CLICK_PIXELS = 6; // a press that strays further is a drag
const KEY_STEP = 0.06; // of the view's width: fine enough to aim at a unit
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

export class Viewport {
  constructor(width, height, onChange) {
    this.whole = [width, height];
    this.onChange = onChange;
    this.middle = [width / 2, height / 2];
    this.zoom = 1;
  }

  get size() {
    return this.whole.map((length) => length / this.zoom);
  }

  /** [left, top, right, bottom] */
  get box() {
    return [...this.pointAt(0, 0), ...this.pointAt(1, 1)];
  }

  /** The point at these fractions of the view's width and height. */
  pointAt(...fractions) {
    return fractions.map((fraction, axis) => this.middle[axis] + (fraction - 0.5) * this.size[axis]);
  }

  moveTo(middle, zoom) {
    this.zoom = clamp(zoom, 1, MOST_ZOOM);
    this.middle = middle.map((value, axis) => clamp(value, 0, this.whole[axis]));
    this.onChange();
  }

  reset() {
    this.moveTo([this.whole[0] / 2, this.whole[1] / 2], 1);
  }

  /** By fractions of the view. */
  pan(across, down) {
    this.moveTo(this.pointAt(0.5 + across, 0.5 + down), this.zoom);
  }

  zoomBy(factor, still = this.middle) {
    const zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    if (zoom === 1 && factor < 1) return this.reset();
    const middle = still.map((value, axis) => value + ((this.middle[axis] - value) * this.zoom) / zoom);
    this.moveTo(middle, zoom);
  }

  /** Shows the box at `share` of the view. */
  fit([left, top, right, bottom], share) {
    const zoom = share * Math.min(this.whole[0] / (right - left + 1), this.whole[1] / (bottom - top + 1));
    this.moveTo([(left + right) / 2, (top + bottom) / 2], zoom);
  }
}

/** Lets `frame` move the viewport. `onPick` gets the point that was clicked, or the middle on Enter. */
export function listenForGestures(frame, viewport, onPick) {
  const pressed = new Map();
  let strayed = 0;

  function pointUnder(x, y) {
    const { left, top, width, height } = frame.getBoundingClientRect();
    return viewport.pointAt((x - left) / width, (y - top) / height);
  }

  frame.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    strayed = pressed.size ? Infinity : 0;
    pressed.set(event.pointerId, [event.clientX, event.clientY]);
    frame.setPointerCapture(event.pointerId);
  });
  frame.addEventListener("pointermove", ({ pointerId, clientX, clientY }) => {
    if (!pressed.has(pointerId)) return;
    const [x, y] = pressed.get(pointerId);
    const other = [...pressed].find(([id]) => id !== pointerId)?.[1];
    pressed.set(pointerId, [clientX, clientY]);
    strayed += Math.hypot(clientX - x, clientY - y);
    if (other) {
      const apart = Math.hypot(clientX - other[0], clientY - other[1]);
      viewport.zoomBy((apart + 1) / (Math.hypot(x - other[0], y - other[1]) + 1), pointUnder(...other));
    } else if (strayed > CLICK_PIXELS) {
      viewport.pan((x - clientX) / frame.clientWidth, (y - clientY) / frame.clientHeight);
    }
  });
  frame.addEventListener("pointerup", (event) => {
    if (pressed.delete(event.pointerId) && strayed <= CLICK_PIXELS) onPick(pointUnder(event.clientX, event.clientY));
  });
  frame.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  frame.addEventListener("wheel", (event) => {
    // Until the map is chosen, the wheel scrolls the page past it.
    if (!event.ctrlKey && document.activeElement !== frame) return;
    event.preventDefault();
    const notches = clamp(-event.deltaY / (event.deltaMode ? 3 : 100), -1, 1);
    viewport.zoomBy(ZOOM_STEP ** notches, pointUnder(event.clientX, event.clientY));
  });
  frame.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS) viewport.pan(...ARROWS[event.key].map((way) => way * KEY_STEP));
    else if (event.key === "+" || event.key === "=") viewport.zoomBy(ZOOM_STEP);
    else if (event.key === "-") viewport.zoomBy(1 / ZOOM_STEP);
    else if (event.key === "0") viewport.reset();
    else if (event.key === "Enter" || event.key === " ") onPick(viewport.middle);
    else return;
    event.preventDefault();
  });
}
