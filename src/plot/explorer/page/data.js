// What the library wrote into the page. Names and labels are only ever values, never keys.

/**
 * @typedef {{ width: number, divisor: number, bytes: string }} Packed
 * @typedef {[number, number]} Point
 *
 * @typedef {object} Lattice
 * @property {string} name
 * @property {number} cols
 * @property {boolean} isSheet Whether units have a row and a column.
 * @property {[boolean, boolean]} wraps Across the columns, and across the rows.
 * @property {Packed} x
 * @property {Packed} y
 * @property {Point[]} corners Of a cell, around its centre. None if units are dots.
 * @property {Point[]} edges
 *
 * @typedef {object} Feature
 * @property {string} name
 * @property {string | null} layer
 * @property {Packed} weights In the data's own units.
 * @property {number[] | null} stops Values at equal steps of the space that the map was trained in.
 * @property {{ means: Packed, counts: Packed, spread: number } | null} rows Of all rows, by unit.
 *
 * @typedef {object} Label
 * @property {string} name
 * @property {"rows" | "model" | "layer"} source
 * @property {Packed} [means]
 * @property {(string | null)[]} [classes] Null stands for those that are withheld.
 * @property {Packed} [unlabelled] Rows by unit.
 * @property {[Packed, Packed, Packed]} [votes] Units, classes and counts.
 *
 * @typedef {object} Rows
 * @property {Packed} numbers From 1.
 * @property {Packed} units
 * @property {{ name: string, texts: string[], codes: Packed }[]} labels
 * @property {Packed[]} values By feature. None for sparse rows.
 *
 * @typedef {object} Page
 * @property {string} title
 * @property {Lattice} lattice
 * @property {{ x: Packed, y: Packed, edges: Point[] } | null} tree
 * @property {Packed} heights
 * @property {Packed | null} hits
 * @property {Packed | null} clusters
 * @property {number} featureCount
 * @property {Feature[]} features
 * @property {{ names: string[], perUnit: number, codes: Packed, weights: Packed } | null} terms
 * @property {Label[]} labels
 * @property {number} rowCount
 * @property {Rows | null} rows
 * @property {boolean} includesRows
 * @property {number} withheld
 * @property {[number, number, number][]} ramp
 */

/** @type {Page} */
export const page = JSON.parse(document.getElementById("data")?.textContent ?? "");

/** @type {Map<Packed, Float64Array>} */
const unpacked = new Map();

/**
 * The exact numbers, with NaN for a gap. Each list is decoded when it is first needed.
 * @param {Packed} packed
 */
export function numbers(packed) {
  let values = unpacked.get(packed);
  if (!values) {
    values = unpack(packed);
    unpacked.set(packed, values);
  }
  return values;
}

/** @param {Packed} packed */
function unpack({ width, divisor, bytes }) {
  const text = atob(bytes);
  const raw = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) raw[at] = text.charCodeAt(at);
  if (width === 8) return new Float64Array(raw.buffer);
  const whole = new (width === 1 ? Int8Array : width === 2 ? Int16Array : Int32Array)(raw.buffer);
  const gap = -(2 ** (8 * width - 1));
  return new Float64Array(whole).map((value) => (value === gap ? NaN : value / divisor));
}

export const heights = numbers(page.heights);
export const hits = page.hits && numbers(page.hits);
export const clusters = page.clusters && numbers(page.clusters);
export const allUnits = Array.from(heights, (_, unit) => unit);
export const placedRows = hits?.reduce((sum, count) => sum + count, 0) ?? 0;
export const keptRows = page.rows ? numbers(page.rows.numbers).length : 0;
export const isSample = page.rows !== null && keptRows < page.rowCount;

/**
 * A unit's row and column. A lattice without them counts as one row.
 * @param {number} unit
 * @returns {Point}
 */
export function rowAndCol(unit) {
  return [Math.floor(unit / page.lattice.cols), unit % page.lattice.cols];
}

/**
 * A sparse model's heaviest terms on a unit.
 * @param {number} unit
 */
export function topTerms(unit) {
  if (!page.terms) return [];
  const { names, perUnit, codes, weights } = page.terms;
  const places = Array.from({ length: perUnit }, (_, rank) => unit * perUnit + rank);
  return places
    .filter((at) => numbers(codes)[at] >= 0)
    .map((at) => ({ name: names[numbers(codes)[at]], weight: numbers(weights)[at] }));
}
