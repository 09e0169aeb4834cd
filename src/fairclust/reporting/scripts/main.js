// Joins the map, the search, the details of what is chosen, and the editor.

import { Choices } from "./choices.js";
import { Editor } from "./editor.js";
import { capitalised, element, formatCount, formatLength, formatNumber, swatch } from "./elements.js";
import { ZoneMap } from "./map.js";
import { rowsWhere } from "./recount.js";
import { listenForSearch } from "./search.js";

// How much of the view a unit or a zone fills, once it is found.
const UNIT_SHARE = 0.15;
const ZONE_SHARE = 0.8;

class Page {
  constructor(section, { words, sites, shownSites, colours, ids, views, map, edit }) {
    Object.assign(this, { words, sites, shownSites, colours, ids, views, edit });
    this.details = section.querySelector("#details");
    this.hint = [...this.details.childNodes];
    this.choices = edit && new Choices(edit.choices);
    this.map = map && new ZoneMap(section, map, (row) => this.pick(row));
    this.editor = edit && new Editor(this);
    listenForSearch(section.querySelector(".search"), this);
    section.querySelector(".views")?.addEventListener("change", () => this.refresh());
  }

  rowName(row) {
    return this.words.prefix + this.ids[row];
  }

  pick(row) {
    if (row === undefined) return this.choose([], this.hint, null);
    this.editor?.click(row);
    this.showRow(row);
  }

  choose(rows, details, again) {
    const hadFocus = this.details.contains(document.activeElement);
    this.again = again;
    this.map?.choose(rows);
    this.details.replaceChildren(...details);
    if (hadFocus) this.details.focus({ preventScroll: true });
  }

  /** After an edit, or on another view. */
  refresh() {
    this.again?.();
  }

  tripText(trip) {
    const { rough, distance } = this.words;
    return `(trip ${rough ? `about ${formatNumber(trip)} ${distance}`.trim() : formatLength(trip, distance)})`;
  }

  tripLine(name, site, trip) {
    const colour = this.colours?.[site] ? [swatch(this.colours[site])] : [];
    const length = Number.isFinite(trip) ? [" ", element("small", { className: "trip" }, this.tripText(trip))] : [];
    return [element("dt", {}, name), element("dd", {}, ...colour, this.sites[site] ?? "None", ...length)];
  }

  showRow(row, goThere = false) {
    const lines = this.views.flatMap(({ name, labels, trips }) => this.tripLine(name, labels[row], trips?.[row]));
    const controls = [];
    if (this.editor) {
      const { labels, planned } = this.editor;
      const trip = this.choices.distances && this.choices.distance(row, labels[row]);
      if (labels[row] !== planned[row]) lines.push(...this.tripLine("Edited", labels[row], trip));
      const groups = this.edit.groups.filter(({ amounts }) => amounts[row] > 0);
      const counts = groups.map(({ name, amounts }) => `${name} ${formatCount(amounts[row])}`).join(", ");
      const people = [formatCount(this.edit.people[row]), element("small", {}, counts && ` (${counts})`)];
      lines.push(element("dt", {}, "People"), element("dd", {}, ...people));
      controls.push(this.editor.controlsFor(row));
    }
    const heading = element("h3", {}, capitalised(this.rowName(row)));
    this.choose([row], [heading, element("dl", {}, ...lines), ...controls], () => this.showRow(row));
    if (goThere) this.map?.goTo([row], UNIT_SHARE);
  }

  showSite(site, goThere = true) {
    const viewed = this.views[document.querySelector(".views input:checked")?.value] ?? this.views.at(-1);
    const labels = this.editor && viewed === this.views.at(-1) ? this.editor.labels : viewed.labels;
    const rows = rowsWhere(labels, (own) => own === site);
    const lines = this.views.flatMap(({ name, sizes }) => [
      element("dt", {}, name),
      element("dd", {}, `${formatCount(sizes[site])} people`),
    ]);
    const link = element("p", {}, element("a", { href: `#site-${site}` }, "Its row in the table"));
    const details = [element("h3", {}, this.sites[site]), element("dl", {}, ...lines), link];
    this.choose(rows, details, () => this.showSite(site, false));
    if (goThere) this.map?.goTo(rows, ZONE_SHARE);
  }
}

document.body.classList.add("scripted");
new Page(document.getElementById("explore"), JSON.parse(document.getElementById("data").textContent));
