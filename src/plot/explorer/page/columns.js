// Rows and units as tables, for the page and for its files.

import { featureColorings, labelColorings } from "./colorings.js";
import { clusters, heights, hits, numbers, page, rowAndCol, topTerms } from "./data.js";

/** @typedef {{ name: string, of: (item: number) => string | number, isText?: boolean, spread?: () => number }} Column */

/**
 * @param {(item: number) => number} unitOf
 * @returns {Column[]}
 */
function placeColumns(unitOf) {
  const ofUnits = clusters;
  return [
    { name: "row", of: (item) => rowAndCol(unitOf(item))[0] },
    { name: "col", of: (item) => rowAndCol(unitOf(item))[1] },
    ...(ofUnits ? [{ name: "cluster", of: (/** @type {number} */ item) => ofUnits[unitOf(item)] }] : []),
  ];
}

/**
 * @param {string} name
 * @param {import("./data.js").Packed} packed
 * @returns {Column}
 */
function packedColumn(name, packed) {
  return { name, of: (item) => numbers(packed)[item] };
}

/**
 * @param {import("./data.js").Rows} rows
 * @returns {Column[]}
 */
export function rowColumns(rows) {
  return [
    packedColumn("data_row", rows.numbers),
    ...placeColumns((row) => numbers(rows.units)[row]),
    ...rows.labels.map(({ name, texts, codes }) => ({
      name,
      isText: true,
      of: (/** @type {number} */ row) => texts[numbers(codes)[row]] ?? "",
    })),
    ...rows.values.map((values, index) => packedColumn(page.features[index].name, values)),
  ];
}

export function unitColumns() {
  const columns = placeColumns((unit) => unit);
  const counts = hits;
  if (counts) columns.push({ name: "hits", of: (unit) => counts[unit] });
  columns.push({ name: "u_matrix", of: (unit) => heights[unit], spread: () => Infinity });
  for (const { name, scale } of labelColorings) {
    const { values, classes, spread } = scale();
    if (classes) columns.push({ name, isText: true, of: (unit) => classes[values[unit]] ?? "" });
    else columns.push({ name, of: (unit) => values[unit], spread: () => spread });
  }
  if (page.terms) {
    columns.push({ name: "top_terms", isText: true, of: (unit) => topTerms(unit).map(({ name }) => name).join(", ") });
    return columns;
  }
  for (const { name, scale } of featureColorings) {
    columns.push({ name, of: (unit) => scale().values[unit], spread: () => scale().spread });
  }
  return columns;
}
