// The library's places for the units, fitted into a box of pixels.

import { allUnits, hits, numbers, page } from "./data.js";
import { extent } from "./statistics.js";

/**
 * @typedef {import("./data.js").Point} Point
 *
 * @typedef {object} Layout
 * @property {Float64Array} x
 * @property {Float64Array} y
 * @property {Point[]} corners None if units are dots.
 * @property {Float64Array} radii Of a dot, or of the circle that fits in a cell.
 * @property {Point[]} edges
 */

/** A chain's cells are stretched, so that the picture is at most this much longer than wide. */
const LONGEST = 5;

/** @param {boolean} isTree */
function drawing(isTree) {
  const source = (isTree && page.tree) || page.lattice;
  const corners = source === page.lattice ? page.lattice.corners : [];
  const [x, y] = [source.x, source.y].map((packed, axis) => {
    const values = numbers(packed);
    const [low, high] = extent(values);
    const margin = Math.max(0, ...corners.map((corner) => corner[axis]));
    return { values, low: low - margin, size: high - low + 2 * margin };
  });
  const natural = x.size / y.size || 1;
  return { x, y, corners, edges: source.edges, aspect: Math.min(LONGEST, Math.max(1 / LONGEST, natural)) };
}

/**
 * Width over height.
 * @param {boolean} isTree
 */
export function aspectOf(isTree) {
  return drawing(isTree).aspect;
}

/**
 * @param {boolean} isTree
 * @param {number} width
 * @param {number} height
 * @param {number} padding
 * @returns {Layout}
 */
export function fitLayout(isTree, width, height, padding) {
  const { x, y, corners, edges, aspect } = drawing(isTree);
  const dotRadius = Math.max(1.5, Math.min(14, (0.16 * Math.min(width, height)) / Math.sqrt(allUnits.length)));
  const margin = 2 * (padding + (corners.length ? 0 : 1.4 * dotRadius));
  const across = Math.max(1, Math.min(width - margin, (height - margin) * aspect));
  const [scaleX, scaleY] = [x.size && across / x.size, y.size && across / aspect / y.size];
  const most = hits ? extent(hits)[1] : 0;
  const radiusOf = (/** @type {number} */ unit) => {
    if (corners.length) return Math.min(scaleX, scaleY) / 2;
    return isTree && hits && most ? dotRadius * (0.45 + 0.95 * Math.sqrt(hits[unit] / most)) : dotRadius;
  };
  return {
    x: x.values.map((value) => width / 2 + (value - x.low - x.size / 2) * scaleX),
    y: y.values.map((value) => height / 2 + (value - y.low - y.size / 2) * scaleY),
    corners: corners.map(([dx, dy]) => [dx * scaleX, dy * scaleY]),
    radii: Float64Array.from(allUnits, radiusOf),
    edges,
  };
}

/**
 * @param {Layout} layout
 * @param {number} unit
 * @param {number} x
 * @param {number} y
 */
function covers(layout, unit, x, y) {
  const { corners } = layout;
  const dx = x - layout.x[unit];
  const dy = y - layout.y[unit];
  if (!corners.length) return Math.hypot(dx, dy) <= layout.radii[unit];
  for (let at = 0; at < corners.length; at++) {
    const a = corners[at];
    const b = corners[(at + 1) % corners.length];
    if ((b[0] - a[0]) * (dy - a[1]) - (b[1] - a[1]) * (dx - a[0]) < -1e-9) return false;
  }
  return true;
}

/**
 * The unit at a point, or -1. A small dot may be missed by a little.
 * @param {Layout} layout
 * @param {number} x
 * @param {number} y
 */
export function unitAt(layout, x, y) {
  const reach = Math.max(0, ...layout.corners.map((corner) => Math.hypot(...corner)));
  let [nearest, least] = [-1, Infinity];
  for (const unit of allUnits) {
    const apart = Math.sqrt((x - layout.x[unit]) ** 2 + (y - layout.y[unit]) ** 2);
    if (apart >= least || apart > (reach || layout.radii[unit] + 8)) continue;
    if (!reach || covers(layout, unit, x, y)) [nearest, least] = [unit, apart];
  }
  return nearest;
}

/** @type {Int32Array | undefined} */
let unitsAcross;

/** For each side of each cell, the unit that is drawn on its other side, or -1. */
function acrossSides() {
  const { corners } = page.lattice;
  const [x, y] = [numbers(page.lattice.x), numbers(page.lattice.y)];
  const across = new Int32Array(allUnits.length * corners.length).fill(-1);
  const waiting = new Map();
  across.forEach((_, side) => {
    const unit = Math.floor(side / corners.length);
    const [a, b] = [corners[side % corners.length], corners[(side + 1) % corners.length]];
    const [midX, midY] = [x[unit] + (a[0] + b[0]) / 2, y[unit] + (a[1] + b[1]) / 2];
    const key = Math.round(4 * midX) + 2 ** 26 * Math.round((2 * midY) / (corners[2][1] - corners[0][1]));
    const other = waiting.get(key);
    if (other === undefined) waiting.set(key, side);
    else [across[side], across[other]] = [Math.floor(other / corners.length), unit];
  });
  return across;
}

/**
 * The units whose cells touch that of `unit`, with -1 for the rim.
 * @param {number} unit
 */
export function touching(unit) {
  const sides = page.lattice.corners.length;
  return (unitsAcross ??= acrossSides()).subarray(unit * sides, (unit + 1) * sides);
}

/**
 * The sides of cells for which `parts(unit, other)` holds, where `other` is -1 at the rim. Dots
 * count as all rim.
 * @param {Layout} layout
 * @param {(unit: number, other: number) => boolean} parts
 */
export function outline({ x, y, corners, radii }, parts) {
  const path = new Path2D();
  if (!corners.length) {
    for (const unit of allUnits.filter((dotted) => parts(dotted, -1))) {
      path.moveTo(x[unit] + radii[unit], y[unit]);
      path.arc(x[unit], y[unit], radii[unit], 0, 2 * Math.PI);
    }
    return path;
  }
  (unitsAcross ??= acrossSides()).forEach((other, side) => {
    const unit = Math.floor(side / corners.length);
    if (!parts(unit, other)) return;
    const [a, b] = [corners[side % corners.length], corners[(side + 1) % corners.length]];
    path.moveTo(x[unit] + a[0], y[unit] + a[1]);
    path.lineTo(x[unit] + b[0], y[unit] + b[1]);
  });
  return path;
}

/**
 * The unit that is drawn at each pixel, or -1. With it a picture takes one look-up per pixel,
 * however many units there are.
 * @param {Layout} layout
 * @param {number} width
 * @param {number} height
 */
export function unitsOfPixels(layout, width, height) {
  const pixels = new Int32Array(width * height).fill(-1);
  const [wide, tall] = [0, 1].map((axis) => Math.max(0, ...layout.corners.map((corner) => corner[axis])));
  for (const unit of allUnits) {
    const [x, y, dx, dy] = [layout.x[unit], layout.y[unit], wide || layout.radii[unit], tall || layout.radii[unit]];
    for (let row = Math.max(0, Math.ceil(y - dy - 0.501)); row < Math.min(height, y + dy - 0.499); row++) {
      for (let col = Math.max(0, Math.ceil(x - dx - 0.501)); col < Math.min(width, x + dx - 0.499); col++) {
        if (covers(layout, unit, col + 0.5, row + 0.5)) pixels[row * width + col] = unit;
      }
    }
  }
  return pixels;
}
