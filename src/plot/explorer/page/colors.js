// Colours that stay apart for colour-blind readers.

import { page } from "./data.js";

// Okabe and Ito's set, then some of Paul Tol's. Borders and names on the map tell further classes apart.
const CLASS_COLORS = [
  "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00",
  "#f0e442", "#5b4bb0", "#882255", "#999999", "#bbe5d8", "#665a1e",
];

export const rampColors = page.ramp.map((channels) => `rgb(${channels.join(" ")})`);

/** @param {number} index */
export function classColor(index) {
  return CLASS_COLORS[index % CLASS_COLORS.length];
}

/**
 * The step of the ramp for a share from 0 to 1.
 * @param {number} share
 */
export function rampStep(share) {
  return Math.round(share * (rampColors.length - 1));
}

/**
 * Where a value lies, from 0 to 1, among rising stops that are drawn equally far apart.
 * @param {number} value
 * @param {number[]} stops
 */
export function shareAmong(value, stops) {
  const last = stops.length - 1;
  if (Number.isNaN(value)) return NaN;
  if (!(stops[0] < stops[last])) return 0.5;
  let [low, high] = [0, last];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (value < stops[middle]) high = middle;
    else low = middle;
  }
  const within = (value / 2 - stops[low] / 2) / (stops[high] / 2 - stops[low] / 2) || 0;
  return (low + Math.min(1, Math.max(0, within))) / last;
}
