// Numbers and units in words.

import { page, rowAndCol } from "./data.js";

/**
 * Four digits, or as many as show a thousandth of `spread`.
 * @param {number} value
 * @param {number} [spread]
 */
export function rounded(value, spread = Infinity) {
  if (Number.isNaN(value)) return "–";
  if (value === 0) return "0";
  const size = Math.abs(value);
  const magnitude = Math.floor(Math.log10(size));
  const toTellApart = spread > 0 ? magnitude - Math.floor(Math.log10(spread)) + 4 : 15;
  const digits = Math.min(17, Math.max(4, toTellApart, size < 1e7 ? magnitude + 1 : 0));
  const near = Number(value.toPrecision(digits));
  if (!Number.isFinite(near)) return String(value);
  return size < 1e-4 || magnitude >= digits ? near.toExponential() : String(near);
}

/** @param {number} count */
export function grouped(count) {
  return count.toLocaleString("en-US");
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {number} unit */
export function unitName(unit) {
  if (Number.isNaN(unit)) return "no unit";
  const [row, col] = rowAndCol(unit);
  return page.lattice.isSheet ? `row ${row}, col ${col}` : `number ${unit}`;
}
