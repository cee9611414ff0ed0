// The component planes. Only those in sight are drawn.

import { colorings, featureColorings, firstFeatureColoring } from "./colorings.js";
import { rampStep } from "./colors.js";
import { page } from "./data.js";
import { byId, element, penOf, titled } from "./dom.js";
import { grouped, rounded } from "./format.js";
import { aspectOf, fitLayout, unitsOfPixels } from "./layout.js";
import { selectionOutline, strokeBoldly } from "./paint.js";
import { rankFeatures } from "./ranking.js";
import { state, update, watch } from "./state.js";
import { chainOfLikeness, direction, dot } from "./statistics.js";

const PLANES_AT_A_TIME = 240;
const PLANE_WIDTH = featureColorings.length <= 6 ? 360 : 200;
const planeHeight = Math.round(PLANE_WIDTH / Math.max(0.7, aspectOf(false)));
const planeLayout = fitLayout(false, PLANE_WIDTH, planeHeight, 0);
const planePixels = unitsOfPixels(planeLayout, PLANE_WIDTH, planeHeight);
const orderMenu = /** @type {HTMLSelectElement} */ (byId("order"));

/** @typedef {{ index: number, button: HTMLElement, canvas: HTMLCanvasElement, value: HTMLElement }} Plane */

/** @type {Map<number, Plane>} */
const planes = new Map();
/** @type {Set<Plane>} */
const inSight = new Set();
/** @type {Float64Array[] | undefined} */
let planeDirections;
/** @type {number[] | undefined} */
let alikeOrder;
let planeOutline = new Path2D();
let planesListed = PLANES_AT_A_TIME;

const lookout = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    const plane = planeOf(Number(/** @type {HTMLElement} */ (target).dataset.feature));
    inSight.delete(plane);
    if (!isIntersecting) continue;
    inSight.add(plane);
    drawPlane(plane);
    showValue(plane);
  }
}, { root: byId("planes-scroll"), rootMargin: "100px" });

/** @param {number} index */
function planeOf(index) {
  let plane = planes.get(index);
  if (plane) return plane;
  const canvas = Object.assign(element("canvas", ""), { width: PLANE_WIDTH, height: planeHeight });
  const value = element("span", "value");
  const picture = element("span", "picture", canvas, element("span", "spot"));
  const name = titled("span", "name", featureColorings[index].name);
  // A line breaks before an encoded category sooner than within it.
  name.replaceChildren(...name.title.split(/(?<==)/).flatMap((part) => [part, element("wbr", "")]));
  const button = element("button", "plane", name, picture, value);
  button.dataset.feature = String(index);
  button.onclick = () => update({ coloring: firstFeatureColoring + index });
  lookout.observe(button);
  plane = { index, button, canvas, value };
  planes.set(index, plane);
  return plane;
}

/** @param {Plane} plane */
function drawPlane({ index, canvas }) {
  const { shares } = featureColorings[index].scale();
  const image = new ImageData(PLANE_WIDTH, planeHeight);
  const opaque = new Uint32Array(Uint8Array.from(page.ramp.flatMap((channels) => [...channels, 255])).buffer);
  const pixels = new Uint32Array(image.data.buffer);
  for (let at = 0; at < pixels.length; at++) {
    if (planePixels[at] >= 0) pixels[at] = opaque[rampStep(shares[planePixels[at]])];
  }
  penOf(canvas).putImageData(image, 0, 0);
  strokeBoldly(penOf(canvas), planeOutline, 3.5);
}

/** @param {Plane} plane */
function showValue({ index, value }) {
  const { values, spread } = featureColorings[index].scale();
  value.textContent = state.pointed < 0 ? "" : rounded(values[state.pointed], spread);
}

function planeOrder() {
  const given = [...featureColorings.keys()];
  if (orderMenu.value === "given") return given;
  if (orderMenu.value === "selection") return [...new Set([...rankFeatures().map(({ index }) => index), ...given])];
  const directions = (planeDirections ??= featureColorings.map(({ scale }) => direction(scale().shares)));
  if (orderMenu.value === "alike") return (alikeOrder ??= chainOfLikeness(directions));
  const { shares, values, classes } = colorings[state.coloring].scale();
  const likeness = directions.map(classes ? (plane) => shareBetween(plane, values) : dot.bind(null, direction(shares)));
  return given.sort((a, b) => likeness[b] - likeness[a]);
}

/**
 * How much of a plane's variance lies between classes.
 * @param {Float64Array} plane A direction.
 * @param {Float64Array} classOfUnit
 */
function shareBetween(plane, classOfUnit) {
  /** @type {Map<number, { sum: number, units: number }>} */
  const totals = new Map();
  classOfUnit.forEach((group, unit) => {
    const { sum, units } = totals.get(group) ?? { sum: 0, units: 0 };
    totals.set(group, { sum: sum + plane[unit], units: units + 1 });
  });
  return [...totals.values()].reduce((share, { sum, units }) => share + sum ** 2 / units, 0);
}

function listPlanes() {
  const focused = /** @type {HTMLElement} */ (document.activeElement);
  const order = planeOrder();
  const children = order.slice(0, planesListed).flatMap((index) => {
    const { layer } = page.features[index];
    const startsLayer = orderMenu.value === "given" && layer !== null && layer !== page.features[index - 1]?.layer;
    return [...(startsLayer ? [element("h3", "", layer)] : []), planeOf(index).button];
  });
  byId("planes").replaceChildren(...children);
  byId("more-planes").hidden = order.length <= planesListed;
  byId("more-planes").textContent = `Show more of the ${grouped(order.length)}`;
  markChosenPlane();
  if (byId("planes").contains(focused)) focused.focus();
}

/** The planes are one stop for the tab key, and arrows move among them. */
function markChosenPlane() {
  const chosen = planes.get(state.coloring - firstFeatureColoring)?.button;
  const stop = chosen?.isConnected ? chosen : byId("planes").querySelector(".plane");
  for (const { button } of planes.values()) {
    button.ariaPressed = String(button === chosen);
    button.tabIndex = button === stop ? 0 : -1;
  }
}

/** @param {KeyboardEvent} event */
function moveAmongPlanes(event) {
  const step = ["ArrowRight", "ArrowDown"].includes(event.key) ? 1 : ["ArrowLeft", "ArrowUp"].includes(event.key) ? -1 : 0;
  if (!step) return;
  const buttons = [...byId("planes").querySelectorAll("button")];
  buttons[buttons.findIndex((button) => button === event.target) + step]?.focus();
  event.preventDefault();
}

export function startPlanes() {
  const { style } = byId("planes");
  if (featureColorings.length <= 6) style.setProperty("--plane", "130px");
  if (featureColorings.length > 30) style.setProperty("--plane", "70px");
  byId("planes").onkeydown = moveAmongPlanes;
  orderMenu.onchange = listPlanes;
  byId("more-planes").onclick = () => {
    planesListed += PLANES_AT_A_TIME;
    listPlanes();
  };
  listPlanes();
  watch(["coloring"], () => (orderMenu.value === "coloring" ? listPlanes() : markChosenPlane()));
  watch(["selection"], () => {
    planeOutline = state.selection.includes(1) ? selectionOutline(planeLayout) : new Path2D();
    if (orderMenu.value === "selection") listPlanes();
    inSight.forEach(drawPlane);
  });
  watch(["pointed"], () => {
    if (state.pointed < 0) return;
    style.setProperty("--pointing", "visible");
    style.setProperty("--x", `${(100 * planeLayout.x[state.pointed]) / PLANE_WIDTH}%`);
    style.setProperty("--y", `${(100 * planeLayout.y[state.pointed]) / planeHeight}%`);
    inSight.forEach(showValue);
  });
}
