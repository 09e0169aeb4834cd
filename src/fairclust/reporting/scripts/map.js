// Brings to life the maps that the page already shows. All of them share one viewport.

import { addPath, formatNumber } from "./elements.js";
import { spreadLabels } from "./labels.js";
import { Outlines } from "./outlines.js";
import { listenForGestures, Viewport, ZOOM_STEP } from "./viewport.js";

const PIXELS_PER_UNIT = 250; // square pixels: with less room, the units' own lines would only grey the map
const MARKS = ["unit-lines", "edited", "broken", "halo", "chosen"]; // from the bottom up

export class ZoneMap {
  constructor(section, data, onPick) {
    this.section = section;
    this.data = data;
    this.outlines = new Outlines(data.units);
    this.frames = [...section.querySelectorAll(".frame")];
    this.viewport = new Viewport(...data.size, () => this.drawSoon());
    for (const frame of this.frames) {
      frame.tabIndex = 0;
      for (const name of MARKS) addPath(frame.querySelector("svg"), name);
      listenForGestures(frame, this.viewport, (point) => onPick(this.outlines.unitAt(...point)));
    }
    section.querySelector("#zoom-in").onclick = () => this.viewport.zoomBy(ZOOM_STEP);
    section.querySelector("#zoom-out").onclick = () => this.viewport.zoomBy(1 / ZOOM_STEP);
    section.querySelector("#zoom-reset").onclick = () => this.viewport.reset();
    const resizes = new ResizeObserver(() => this.drawSoon());
    for (const frame of this.frames) resizes.observe(frame);
    window.addEventListener("beforeprint", () => this.spreadAllLabels());
  }

  /** Paper shows the hidden maps too, so each is shown for as long as its names take to measure. */
  spreadAllLabels() {
    for (const frame of this.frames) {
      frame.parentElement.style.display = "block";
      spreadLabels(frame, frame.clientWidth / this.viewport.size[0]);
      frame.parentElement.style.display = "";
    }
  }

  drawSoon() {
    cancelAnimationFrame(this.request);
    this.request = requestAnimationFrame(() => this.draw());
  }

  draw() {
    const { box, size, zoom } = this.viewport;
    const shown = this.frames.find((frame) => frame.clientWidth);
    if (!shown) return;
    const inView = this.outlines.within(box);
    const roomy = inView.length * PIXELS_PER_UNIT < shown.clientWidth * shown.clientHeight;
    this.setPaths("unit-lines", roomy ? this.outlines.path(inView) : "");
    // The hidden maps too, since all of them are printed.
    for (const frame of this.frames) {
      frame.querySelector("svg").setAttribute("viewBox", [box[0], box[1], ...size].join(" "));
      frame.style.setProperty("--pixel", `${size[0] / shown.clientWidth}px`);
      frame.classList.toggle("zoomed", zoom > 1);
      for (const place of frame.querySelectorAll(".place")) {
        place.style.left = `${(100 * (place.dataset.x - box[0])) / size[0]}%`;
        place.style.top = `${(100 * (place.dataset.y - box[1])) / size[1]}%`;
      }
      if (this.data.metres) this.drawScale(frame.querySelector(".scale"), size[0] * this.data.metres);
    }
    spreadLabels(shown, shown.clientWidth / size[0]);
  }

  drawScale(bar, metresAcross) {
    const power = 10 ** Math.floor(Math.log10(metresAcross / 5));
    const metres = [5, 2, 1].find((step) => step * power <= metresAcross / 5) * power;
    bar.style.width = `${(100 * metres) / metresAcross}%`;
    bar.textContent = metres < 1000 ? `${formatNumber(metres)} m` : `${formatNumber(metres / 1000)} km`;
  }

  /** A detached piece loses its name once the unit that bears it has been edited. */
  hideNames(view, isEdited) {
    for (const place of this.frames[view].querySelectorAll("[data-row]")) {
      place.hidden = isEdited(Number(place.dataset.row));
    }
  }

  setPaths(className, path) {
    for (const mark of this.section.querySelectorAll(`path.${className}`)) mark.setAttribute("d", path);
  }

  mark(className, units) {
    this.setPaths(className, this.outlines.path(units));
  }

  choose(units) {
    const path = this.outlines.mergedPath(units);
    this.setPaths("halo", path);
    this.setPaths("chosen", path);
  }

  goTo(units, share) {
    if (units.length) this.viewport.fit(this.outlines.box(units), share);
  }

  /** Redraws one area of one of the maps, such as a zone, by the id of its path. */
  redraw(id, units) {
    document.getElementById(id)?.setAttribute("d", this.outlines.mergedPath(units));
  }
}
