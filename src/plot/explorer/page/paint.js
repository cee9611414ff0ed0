// Draws the map or the tree.

import { classColor, rampColors, rampStep } from "./colors.js";
import { allUnits } from "./data.js";
import { themed } from "./dom.js";
import { outline, touching } from "./layout.js";
import { state } from "./state.js";

/**
 * @typedef {import("./layout.js").Layout} Layout
 * @typedef {import("./colorings.js").Scale} Scale
 */

const MOST_TAGS = 400;
const WIDEST_TAG = 120;
const MANY_CLASSES = 20;

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Path2D} path
 * @param {string} color
 * @param {number} width
 */
function stroke(pen, path, color, width) {
  Object.assign(pen, { strokeStyle: color, lineWidth: width, lineCap: "round", lineJoin: "round" });
  pen.stroke(path);
}

/**
 * White within black shows on every colour.
 * @param {CanvasRenderingContext2D} pen
 * @param {Path2D} path
 * @param {number} width
 */
export function strokeBoldly(pen, path, width) {
  stroke(pen, path, "#000", 2 * width);
  stroke(pen, path, "#fff", width);
}

/** @param {Layout} layout */
export function selectionOutline(layout) {
  const { selection } = state;
  return outline(layout, (unit, other) => selection[unit] === 1 && selection[other] !== 1);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Layout} layout
 * @param {Scale} scale
 */
function paintUnits(pen, { x, y, corners, radii, edges }, { values, shares, classes }) {
  const [empty, quiet] = [themed("empty"), themed("quiet")];
  const lines = new Path2D();
  for (const [a, b] of edges) {
    lines.moveTo(x[a], y[a]);
    lines.lineTo(x[b], y[b]);
  }
  stroke(pen, lines, quiet, 1);
  // Large cells get a gap between them. Small ones overlap, or the page would shine through the seams.
  const grown = corners.map((corner) => corner.map((offset) => offset + Math.sign(offset) * (radii[0] > 6 ? -0.5 : 0.4)));
  Object.assign(pen, { strokeStyle: quiet, lineWidth: 0.6 });
  const fades = !corners.length && state.selection.includes(1);
  for (const unit of allUnits) {
    if (fades) pen.globalAlpha = state.selection[unit] ? 1 : 0.5;
    if (Number.isNaN(values[unit])) pen.fillStyle = empty;
    else pen.fillStyle = classes ? classColor(values[unit]) : rampColors[rampStep(shares[unit])];
    pen.beginPath();
    for (const corner of grown) pen.lineTo(x[unit] + corner[0], y[unit] + corner[1]);
    if (!corners.length) pen.arc(x[unit], y[unit], radii[unit], 0, 2 * Math.PI);
    pen.fill();
    if (!corners.length && radii[unit] > 2.5) pen.stroke();
  }
  pen.globalAlpha = 1;
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {number} width
 */
function shortened(pen, text, width) {
  if (pen.measureText(text).width <= width) return text;
  const letters = [...text].slice(0, 40);
  while (letters.length > 1 && pen.measureText(`${letters.join("")}…`).width > width) letters.pop();
  return `${letters.join("")}…`;
}

/**
 * Writes each class's name where it is most solid, so that colour is not the only clue.
 * @param {CanvasRenderingContext2D} pen
 * @param {Layout} layout
 * @param {Float64Array} values
 * @param {string[]} classes
 */
function paintTags(pen, { x, y, corners, radii }, values, classes) {
  const members = classes.map((name) => ({ name, units: /** @type {number[]} */ ([]) }));
  values.forEach((value, unit) => members[value]?.units.push(unit));
  const present = members.filter(({ units }) => units.length).sort((a, b) => b.units.length - a.units.length);
  const font = `600 ${present.length > MANY_CLASSES ? 10 : 12}px system-ui, sans-serif`;
  Object.assign(pen, { font, textAlign: "center", textBaseline: "middle", lineWidth: 3 });
  Object.assign(pen, { fillStyle: "#fff", strokeStyle: "#000c" });
  /** @type {number[][]} */
  const taken = [];
  for (const { name, units } of present.slice(0, MOST_TAGS)) {
    const [midX, midY] = [x, y].map((axis) => units.reduce((sum, unit) => sum + axis[unit], 0) / units.length);
    const offCentre = (/** @type {number} */ unit) => (x[unit] - midX) ** 2 + (y[unit] - midY) ** 2;
    const alike = units.map((unit) => touching(unit).reduce((count, other) => count + Number(values[other] === values[unit]), 0));
    const mostAlike = alike.reduce((most, count) => Math.max(most, count));
    const anchor = units.filter((_, at) => alike[at] === mostAlike).reduce((best, unit) => (offCentre(unit) < offCentre(best) ? unit : best));
    const fitsInCells = present.length > MANY_CLASSES && corners.length > 0 && radii[anchor] > 20;
    const text = shortened(pen, name, fitsInCells ? 2 * radii[anchor] - 5 : WIDEST_TAG);
    const half = pen.measureText(text).width / 2 + 2;
    const [atX, atY] = [Math.max(half, Math.min(pen.canvas.clientWidth - half, x[anchor])), y[anchor]];
    if (taken.some(([tagX, tagY, tagHalf]) => Math.abs(tagX - atX) < tagHalf + half && Math.abs(tagY - atY) < 13)) continue;
    taken.push([atX, atY, half]);
    pen.strokeText(text, atX, atY);
    pen.fillText(text, atX, atY);
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Layout} layout
 */
function paintFound(pen, { x, y, radii }) {
  Object.assign(pen, { fillStyle: "#fff", strokeStyle: "#000", lineWidth: 1.5 });
  for (const unit of state.found.units) {
    const size = Math.max(state.found.units.size > 50 ? 2.5 : 6, Math.min(9, 0.6 * radii[unit]));
    pen.beginPath();
    for (const [dx, dy] of [[0, -1], [1, 0], [0, 1], [-1, 0]]) pen.lineTo(x[unit] + size * dx, y[unit] + size * dy);
    pen.closePath();
    pen.fill();
    pen.stroke();
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Layout} layout
 * @param {Scale} scale
 */
export function paint(pen, layout, scale) {
  const { values, classes } = scale;
  const hasRoom = layout.corners.length > 0 && layout.radii[0] > 6;
  paintUnits(pen, layout, scale);
  if (classes && hasRoom) {
    const differ = (/** @type {number} */ a, /** @type {number} */ b) => b > a && Math.abs(values[a] - values[b]) > 0;
    stroke(pen, outline(layout, differ), themed("panel"), 3);
  }
  // An outline would hide a small dot, so there the fading of the others has to do.
  const isOutlined = layout.corners.length > 0 || layout.radii.some((radius) => radius > 7);
  if (isOutlined && state.selection.includes(1)) strokeBoldly(pen, selectionOutline(layout), hasRoom ? 2.5 : 1.5);
  if (classes && !state.found.units.size) paintTags(pen, layout, values, classes);
  paintFound(pen, layout);
}
