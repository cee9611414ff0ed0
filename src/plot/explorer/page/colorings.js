// Everything that the map can be coloured by.

import { shareAmong } from "./colors.js";
import { allUnits, clusters, heights, hits, numbers, page } from "./data.js";
import { exceedsRounding, extent } from "./statistics.js";

/**
 * @typedef {object} Scale
 * @property {Float64Array} values By unit: a number, or an index into `classes`. NaN is none.
 * @property {Float64Array} shares Where each value lies on the ramp.
 * @property {number[]} stops
 * @property {number} spread
 * @property {string[]} [classes]
 * @property {[number, number][][]} [votes] By unit: each class and its count, the commonest first.
 * @property {Float64Array} [unlabelled]
 *
 * @typedef {{ name: string, group: string, caption: string, scale: () => Scale }} Coloring
 */

/**
 * @param {Float64Array} values
 * @param {number[] | null} [given]
 * @returns {Scale}
 */
function rampScale(values, given) {
  const [low, high] = extent(values);
  const spread = exceedsRounding(high - low, high) ? high - low : 0;
  const stops = spread ? (given ?? [low, low / 2 + high / 2, high]) : [low, low, low];
  return { values, stops, spread, shares: values.map((value) => shareAmong(value, stops)) };
}

/**
 * A few crowded units would leave all others dark, so then the ramp follows the square root.
 * @param {Float64Array} counts
 */
function hitScale(counts) {
  const values = counts.map((count) => count || NaN);
  const sorted = counts.filter((count) => count > 0).sort();
  const [low, high] = extent(values);
  if (!(high > 8 * sorted[sorted.length >> 1])) return rampScale(values);
  return rampScale(values, Array.from({ length: 17 }, (_, step) => low + (high - low) * (step / 16) ** 2));
}

/** @param {import("./data.js").Label} label */
function labelScale({ means, classes = [], votes: cast, unlabelled }) {
  if (!cast) return rampScale(numbers(/** @type {import("./data.js").Packed} */ (means)));
  const names = classes.map((name) => name ?? "(rare labels)");
  const { compare } = new Intl.Collator("en", { numeric: true });
  const order = [...names.keys()].sort((a, b) => compare(names[a], names[b]));
  const places = new Float64Array(names.length);
  order.forEach((code, place) => (places[code] = place));

  const [units, codes, counts] = cast.map(numbers);
  const votes = allUnits.map(() => /** @type {[number, number][]} */ ([]));
  units.forEach((unit, at) => votes[unit].push([places[codes[at]], counts[at]]));
  // The sort is stable, so a tie goes to the class that the library chooses.
  for (const onUnit of votes) onUnit.sort((a, b) => b[1] - a[1]);
  const values = Float64Array.from(votes, (onUnit) => onUnit[0]?.[0] ?? NaN);
  return { ...rampScale(values), classes: order.map((code) => names[code]), votes, unlabelled: unlabelled && numbers(unlabelled) };
}

/** @param {Float64Array} values */
function clusterScale(values) {
  const classes = Array.from({ length: extent(values)[1] + 1 }, (_, index) => String(index));
  return { ...rampScale(values), classes };
}

/** @type {Coloring[]} */
export const colorings = [];

/**
 * @param {string} group
 * @param {string} name
 * @param {string} caption
 * @param {() => Scale} make
 */
function offer(group, name, caption, make) {
  /** @type {Scale | undefined} */
  let made;
  const coloring = { group, name, caption, scale: () => (made ??= make()) };
  colorings.push(coloring);
  return coloring;
}

offer("Map", "U-matrix", "Mean distance to the neighbours. Bright ridges part clusters.", () => rampScale(heights));
if (hits) {
  const counts = hits;
  offer("Map", "Hits", "Rows on each unit. Blank units have none.", () => hitScale(counts));
}
if (clusters) {
  const ofUnits = clusters;
  offer("Map", "Cluster", "Choose a cluster in the legend to select it.", () => clusterScale(ofUnits));
}

export const labelColorings = page.labels.map((label) => {
  if (label.source === "layer") {
    return offer("Labels", `${label.name} (predicted)`, "The class that the model gives each unit.", () => labelScale(label));
  }
  const rows = label.source === "model" ? "training rows" : "rows";
  const blank = label.means && !page.includesRows ? "fewer than two" : "none";
  const caption = `The ${label.means ? "mean" : "commonest label"} of each unit's ${rows}. Blank units have ${blank}.`;
  return offer("Labels", label.name, caption, () => labelScale(label));
});

export const firstFeatureColoring = colorings.length;
export const featureColorings = page.features.map(({ name, layer, weights, stops }) => {
  const group = layer === null ? (page.terms ? "Terms" : "Features") : `Layer ${layer}`;
  return offer(group, name, "Each unit's weight, in the data's own units.", () => rampScale(numbers(weights), stops));
});
