// Finds a site by its name, or a row by its id.

import { button, capitalised, element } from "./elements.js";

const MOST_MATCHES = 8;

/** Case and accents do not count. */
function searchKey(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
}

export function listenForSearch(form, page) {
  const [input, list] = [form.querySelector("input"), form.querySelector("ul")];
  let entries;

  function matches() {
    entries ??= [
      ...page.shownSites.map((site) => ({ site, key: searchKey(page.sites[site]) })),
      ...page.ids.map((id, row) => ({ row, key: searchKey(id) })),
    ];
    const wanted = searchKey(input.value);
    const rank = ({ key }) => (key === wanted ? 0 : key.startsWith(wanted) ? 1 : 2);
    const found = wanted ? entries.filter(({ key }) => key.includes(wanted)) : [];
    return found.sort((a, b) => rank(a) - rank(b)).slice(0, MOST_MATCHES);
  }

  function show({ site, row }) {
    list.replaceChildren();
    if (site === undefined) page.showRow(row, true);
    else page.showSite(site);
  }

  function item(entry) {
    const text = entry.site === undefined ? capitalised(page.rowName(entry.row)) : page.sites[entry.site];
    const choice = button(text, () => {
      show(entry);
      input.focus();
    });
    return element("li", {}, choice);
  }

  input.addEventListener("input", () => {
    const items = matches().map(item);
    if (!items.length && input.value.trim()) items.push(element("li", {}, "Nothing matches."));
    list.replaceChildren(...items);
  });
  input.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && matches().length) show(matches()[0]);
  });
}
