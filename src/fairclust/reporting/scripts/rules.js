// Each kind of rule, recounted as its class in fairclust.rules recounts it.
// A check takes the rule, the plan's figures and the page, and returns { text, rows } for each breach.

import { formatCount, formatLength, formatNumber, formatShare, series } from "./elements.js";
import { NO_ROW, rowsWhere, sumBySite, total } from "./recount.js";

function breach(text, rows = []) {
  return [{ text, rows }];
}

function nameRows(rows, page) {
  return series(rows.map((row) => page.rowName(row)));
}

/** With as many decimals as tell the share from the limit that it passes. */
function sharePast(share, limit) {
  const decimals = [1, 2, 3].find((places) => formatShare(share, places) !== formatShare(limit, places)) ?? 4;
  return `${formatShare(share, decimals)}, ${share > limit ? "over" : "under"} ${formatShare(limit, decimals)}`;
}

function checkSizes({ least, most }, { sizes, labels }, page) {
  return page.edit.choices.open.flatMap((site) => {
    const has = `${page.sites[site]} has ${formatCount(sizes[site])}`;
    const over = sizes[site] - (most[site] ?? Infinity);
    if (over > page.edit.tolerance) return breach(`${has}, ${formatCount(over)} over ${formatCount(most[site])}`);
    const short = least[site] - sizes[site] > page.edit.tolerance;
    const closed = page.edit.chosen && !labels.includes(site);
    return short && !closed ? breach(`${has}, and needs ${formatCount(least[site])}`) : [];
  });
}

function checkShares({ ranges, allowance }, { sizes, held }, page) {
  return ranges.flatMap(({ group, low, high }) =>
    page.edit.choices.open.flatMap((site) => {
      const [count, size] = [held[group][site], sizes[site]];
      const [under, over] = [low[site] * size - count, count - high[site] * size];
      if (Math.max(under, over) <= allowance + page.edit.tolerance) return [];
      const share = sharePast(count / size, (under > over ? low : high)[site]);
      return breach(`${page.sites[site]}: ${page.edit.groups[group].name} is ${share}`);
    }),
  );
}

function checkMean({ centred, mean, low, high, tolerance }, { labels, sizes }, page) {
  const sums = sumBySite(labels, centred, sizes.length);
  return page.edit.choices.open.flatMap((site) => {
    const own = mean + sums[site] / sizes[site];
    const outside = Math.max((low ?? -Infinity) - own, own - (high ?? Infinity)) - 4 * Number.EPSILON * Math.abs(mean);
    return outside * sizes[site] > tolerance ? breach(`${page.sites[site]} has a mean of ${formatNumber(own)}`) : [];
  });
}

function checkTogether({ lists }, { labels }, page) {
  const parted = lists.filter((rows) => rows.some((row) => labels[row] !== labels[rows[0]]));
  return parted.flatMap((rows) => breach(`${nameRows(rows, page)} are parted`, rows));
}

function checkApart({ lists }, { labels }, page) {
  return lists.flatMap((rows) => {
    const met = rows.filter((row) => rows.some((other) => other !== row && labels[other] === labels[row]));
    return met.length ? breach(`${nameRows(met, page)} are not apart`, met) : [];
  });
}

function checkWithOneOf({ lists }, { labels }, page) {
  const alone = lists.filter(([row, ...others]) => others.every((other) => labels[other] !== labels[row]));
  return alone.flatMap(([row, ...others]) =>
    breach(`${page.rowName(row)} is without ${nameRows(others, page)}`, [row]),
  );
}

function checkFixed({ rows, sites }, { labels }, page) {
  return rows.flatMap((row, at) =>
    labels[row] === sites[at] ? [] : breach(`${page.rowName(row)} is fixed at ${page.sites[sites[at]]}`, [row]),
  );
}

function checkMaxDistance({ limits }, { labels }, page) {
  const trip = (row) => page.choices.distance(row, labels[row]);
  const far = rowsWhere(labels, (_, row) => trip(row) > Math.fround(limits[row] ?? Infinity));
  return far.flatMap((row) =>
    breach(`${page.rowName(row)} travels ${formatLength(trip(row), page.words.distance)}`, [row]),
  );
}

function checkMaxMoved({ share }, { moved }, page) {
  const most = share * total(page.edit.people);
  const passed = moved > most + page.edit.tolerance;
  return passed ? breach(`${formatCount(moved)} people move, and ${formatCount(most)} may`) : [];
}

function checkKeepOpen({ sites }, { sizes }, page) {
  return sites.flatMap((site) => (sizes[site] > 0 ? [] : breach(`${page.sites[site]} has nobody`)));
}

function checkContiguous({ maxBorder }, { labels, detached, border }, page) {
  const found = page.edit.choices.open.flatMap((site) => {
    const home = page.edit.zones.siteRows[site];
    if (home !== NO_ROW && labels[home] !== site && (!page.edit.chosen || labels.includes(site))) {
      return breach(`${page.sites[site]} stands in ${page.rowName(home)}, outside its own zone`, [home]);
    }
    const rows = detached.filter((row) => labels[row] === site);
    const are = rows.length > 1 ? "are" : "is";
    return rows.length ? breach(`${nameRows(rows, page)} ${are} cut off from ${page.sites[site]}`, rows) : [];
  });
  const long = border > (maxBorder ?? Infinity);
  return long ? [...found, ...breach(`the zones part ${formatCount(border)} pairs of neighbours`)] : found;
}

export const CHECKS = {
  Sizes: checkSizes,
  Shares: checkShares,
  Mean: checkMean,
  Together: checkTogether,
  Apart: checkApart,
  WithOneOf: checkWithOneOf,
  Fixed: checkFixed,
  MaxDistance: checkMaxDistance,
  MaxMoved: checkMaxMoved,
  KeepOpen: checkKeepOpen,
  Contiguous: checkContiguous,
};
