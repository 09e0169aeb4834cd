// What-if: gives rows to other sites, takes that back, and has the plan recounted after each step.

import { download } from "./download.js";
import { button, element, formatCount } from "./elements.js";
import { NEW, recount, rowsWhere } from "./recount.js";
import { CHECKS } from "./rules.js";
import { showRecount } from "./scoreboard.js";

const MOST_BUTTONS = 4; // with no more sites to go to, each has a button

function isTyping(target) {
  return target instanceof HTMLInputElement && target.type === "search";
}

export class Editor {
  constructor(page) {
    this.page = page;
    this.planned = page.views.at(-1).labels;
    this.labels = [...this.planned];
    this.done = []; // steps, each a list of { row, from, to }
    this.undone = [];
    this.saved = this.planned;
    this.solved = recount(this.planned, page.edit, page.choices);
    this.brush = document.getElementById("brush");
    this.listen();
    this.show();
  }

  listen() {
    document.getElementById("undo").onclick = () => this.undo();
    document.getElementById("redo").onclick = () => this.redo();
    document.getElementById("reset").onclick = () => this.take(this.editedRows(), (row) => this.planned[row]);
    document.getElementById("download").onclick = () => this.save();
    for (const member of document.querySelectorAll(".members button")) {
      member.onclick = () => {
        this.page.pick(Number(member.dataset.row));
        member.focus({ preventScroll: true }); // it is lost when the button moves to another list
      };
    }
    document.addEventListener("keydown", (event) => {
      if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z" || isTyping(event.target)) return;
      event.preventDefault();
      if (event.shiftKey) this.redo();
      else this.undo();
    });
    window.addEventListener("beforeunload", (event) => {
      if (this.labels.some((site, row) => site !== this.saved[row])) event.preventDefault();
    });
  }

  editedRows() {
    return rowsWhere(this.labels, (site, row) => site !== this.planned[row]);
  }

  /** A click on a row gives it to the site in the menu, if one is chosen. */
  click(row) {
    if (this.brush.value !== "") this.give(row, Number(this.brush.value));
  }

  give(row, site) {
    const { choices, sites, views } = this.page;
    if (choices.distance(row, site) === Infinity) {
      const refusal = `This page has no trip from ${this.page.rowName(row)} to ${sites[site]}, so it cannot go there.`;
      document.getElementById("edits").textContent = refusal;
    } else if (site !== this.labels[row]) {
      const shown = document.querySelector(".views input:checked");
      if (shown && shown.value !== "changes") document.getElementById(`view-${views.length - 1}`).checked = true;
      this.take([row], () => site);
    }
  }

  take(rows, siteOf) {
    const step = rows.map((row) => ({ row, from: this.labels[row], to: siteOf(row) }));
    this.done.push(step);
    this.undone = [];
    this.apply(step, "to");
  }

  undo() {
    if (!this.done.length) return;
    this.undone.push(this.done.pop());
    this.apply(this.undone.at(-1), "from");
  }

  redo() {
    if (!this.undone.length) return;
    this.done.push(this.undone.pop());
    this.apply(this.done.at(-1), "to");
  }

  apply(step, end) {
    for (const move of step) this.labels[move.row] = move[end];
    for (const site of new Set(step.flatMap(({ from, to }) => [from, to]))) this.redrawSite(site);
    this.show();
    this.page.refresh();
  }

  redrawSite(site) {
    const { map, edit } = this.page;
    if (!map) return;
    const rows = rowsWhere(this.labels, (own) => own === site);
    const arrivals = edit.today ? rows.filter((row) => edit.today[row] !== site && edit.today[row] !== NEW) : [];
    const withPeople = (wanted) => arrivals.filter((row) => edit.people[row] > 0 === wanted);
    map.redraw(`zone-${this.page.views.length - 1}-${site}`, rows);
    map.redraw(`moved-${site}`, withPeople(true));
    map.redraw(`empty-${site}`, withPeople(false));
  }

  show() {
    const { page } = this;
    const counted = recount(this.labels, page.edit, page.choices);
    const broken = page.edit.rules
      .map((rule) => ({ rule, breaches: CHECKS[rule.kind](rule, counted, page) }))
      .filter(({ breaches }) => breaches.length);
    const edited = this.editedRows();
    const culprits = broken.flatMap(({ breaches }) => breaches.flatMap(({ rows }) => rows));
    showRecount(page, counted, this.solved, broken);
    page.map?.mark("edited", edited);
    page.map?.mark("broken", culprits);
    page.map?.hideNames(page.views.length - 1, (row) => this.labels[row] !== this.planned[row]);
    this.showLists();
    const rows = `${formatCount(edited.length)} ${edited.length === 1 ? page.words.row : page.words.rows}`;
    document.getElementById("edits").textContent = edited.length ? `${rows} edited.` : "No edits.";
    document.body.classList.toggle("has-edits", edited.length > 0);
    document.getElementById("undo").disabled = !this.done.length;
    document.getElementById("redo").disabled = !this.undone.length;
    document.getElementById("reset").disabled = !edited.length;
  }

  /** Where there is no map, each site's rows are there to be clicked. */
  showLists() {
    const lists = new Map([...document.querySelectorAll(".members")].map((list) => [Number(list.dataset.site), list]));
    for (const member of document.querySelectorAll(".members button")) {
      const row = Number(member.dataset.row);
      member.classList.toggle("changed", this.labels[row] !== this.planned[row]);
      if (member.parentElement !== lists.get(this.labels[row])) lists.get(this.labels[row]).append(member);
    }
  }

  /** Buttons for the sites next to the row, and a menu of all that it can go to. */
  controlsFor(row) {
    const { sites, choices, edit, words } = this.page;
    const offered = choices.sitesFor(row).filter((site) => site !== this.labels[row]);
    const borders = edit.zones?.borders ?? [];
    const near = new Set([this.planned[row], edit.today?.[row]]);
    for (let at = 0; at < borders.length; at++) if (borders[at] === row) near.add(this.labels[borders[at ^ 1]]);
    const buttons = offered
      .filter((site) => near.has(site) || offered.length <= MOST_BUTTONS)
      .map((site) => button(`Give to ${sites[site]}`, () => this.give(row, site)));
    const nearestFirst = offered.toSorted((a, b) => choices.distance(row, a) - choices.distance(row, b));
    const options = nearestFirst.map((site) => element("option", { value: site }, sites[site]));
    const menu = element("select", { ariaLabel: `Another ${words.site}` }, ...options);
    const give = button("Give", () => this.give(row, Number(menu.value)));
    const others = offered.length > buttons.length ? [element("span", { className: "other" }, menu, give)] : [];
    return element("p", { className: "give" }, ...buttons, ...others);
  }

  /** Rows that a rule fixed stay fixed, unless they were edited. */
  save() {
    const rules = this.page.edit.rules.filter((rule) => rule.kind === "Fixed");
    const held = [...rules.flatMap((rule) => rule.rows), ...this.editedRows()];
    download(this.page.edit.file, this.labels, new Map(held.map((row) => [row, this.labels[row]])));
    this.saved = [...this.labels];
  }
}
