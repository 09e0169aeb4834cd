// Elements and numbers for the page. Users' text only ever goes in as text nodes.

const SVG = "http://www.w3.org/2000/svg";

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function button(text, onclick) {
  return element("button", { type: "button", onclick }, text);
}

export function addPath(parent, className) {
  const path = document.createElementNS(SVG, "path");
  path.setAttribute("class", className);
  return parent.appendChild(path);
}

export function swatch(colour) {
  const dot = element("i");
  dot.style.background = colour;
  return dot;
}

const UP_TO_TENTHS = new Intl.NumberFormat("en-US", { maximumFractionDigits: 1 });
const FOUR_DIGITS = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 4 });

export function formatCount(value) {
  return UP_TO_TENTHS.format(value);
}

export function formatNumber(value) {
  return Math.abs(value) >= 1000 ? formatCount(Math.round(value)) : FOUR_DIGITS.format(value);
}

export function formatShare(share, decimals = 1) {
  return Number.isNaN(share) ? "-" : `${(100 * share).toFixed(decimals)}%`;
}

export function formatLength(distance, unit) {
  const number = distance >= 100 || distance < 0.1 ? formatNumber(distance) : distance.toFixed(distance < 10 ? 2 : 1);
  return `${number} ${unit}`.trim();
}

export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** "a, b and c", cut short after `most` items. */
export function series(items, most = 4) {
  const shown = items.length > most ? [...items.slice(0, most), `${formatCount(items.length - most)} more`] : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}`;
}
