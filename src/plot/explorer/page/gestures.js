// Pointing and selecting on the large view, by mouse, touch and keys.

import { colorings } from "./colorings.js";
import { allUnits, clusters, page, rowAndCol } from "./data.js";
import { byId } from "./dom.js";
import { unitAt } from "./layout.js";
import { stage } from "./stage.js";
import { isAdding, select, state, update } from "./state.js";

/** A press that moves fewer pixels than this is a click. */
const SHORTEST_DRAG = 5;
const ARROWS = new Map([["ArrowLeft", [-1, 0]], ["ArrowRight", [1, 0]], ["ArrowUp", [0, -1]], ["ArrowDown", [0, 1]]]);

/**
 * The units of the class on show, or else of the cluster, that `unit` belongs to.
 * @param {number} unit
 */
function fellowsOf(unit) {
  const scale = colorings[state.coloring].scale();
  const groups = scale.classes ? scale.values : clusters;
  return allUnits.filter((other) => other === unit || (groups && groups[other] === groups[unit]));
}

/**
 * @param {number} unit
 * @param {number[]} arrow
 */
function stepFrom(unit, [dx, dy]) {
  const { cols, wraps, isSheet } = page.lattice;
  if (isSheet && !state.showsTree) {
    const [row, col] = rowAndCol(unit);
    const [toCol, toRow] = [[col + dx, cols], [row + dy, allUnits.length / cols]].map(([place, count], axis) =>
      wraps[axis] ? (place + count) % count : Math.max(0, Math.min(count - 1, place)),
    );
    return toRow * cols + toCol;
  }
  const { x, y } = stage.layout;
  let [nearest, least] = [unit, Infinity];
  for (const other of allUnits) {
    const [offX, offY] = [x[other] - x[unit], y[other] - y[unit]];
    const ahead = offX * dx + offY * dy;
    const cost = ahead + 2 * Math.abs(offX * dy - offY * dx);
    if (ahead > 1e-6 && cost < least) [nearest, least] = [other, cost];
  }
  return nearest;
}

/** @param {KeyboardEvent} event */
function pressKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const unit = Math.max(0, state.pointed);
  const arrow = ARROWS.get(event.key);
  const how = event.shiftKey ? "add" : "replace";
  if (arrow) {
    update({ pointed: stepFrom(unit, arrow) });
    if (event.shiftKey) select([unit, state.pointed], "add");
  } else if (event.key === "PageUp") update({ pointed: Math.max(0, unit - 1) });
  else if (event.key === "PageDown") update({ pointed: Math.min(allUnits.length - 1, unit + 1) });
  else if (event.key === "Home") update({ pointed: 0 });
  else if (event.key === "End") update({ pointed: allUnits.length - 1 });
  else if (event.key === "Enter") select([unit], how);
  else if (event.key === " ") select([unit], "toggle");
  else if (event.key.toLowerCase() === "c") select(fellowsOf(unit), how);
  else if (event.key.toLowerCase() === "a") select(allUnits);
  else return;
  event.preventDefault();
}

export function startGestures() {
  const { canvas } = stage;
  const box = byId("box");
  /** @type {{ x: number, y: number } | null} */
  let pressed = null;
  let lastClicked = -1;
  const placeOf = (/** @type {MouseEvent} */ event) => {
    const { left, top } = canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  };
  const unitOf = (/** @type {MouseEvent} */ event) => unitAt(stage.layout, placeOf(event).x, placeOf(event).y);
  const draggedBox = (/** @type {MouseEvent} */ event) => {
    const now = placeOf(event);
    if (!pressed || Math.hypot(now.x - pressed.x, now.y - pressed.y) < SHORTEST_DRAG) return null;
    const [width, height] = [Math.abs(now.x - pressed.x), Math.abs(now.y - pressed.y)];
    return { left: Math.min(now.x, pressed.x), top: Math.min(now.y, pressed.y), width, height };
  };
  const release = () => {
    pressed = null;
    box.hidden = true;
  };

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    pressed = placeOf(event);
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const dragged = draggedBox(event);
    box.hidden = !dragged;
    for (const [side, pixels] of Object.entries(dragged ?? {})) box.style.setProperty(side, `${pixels}px`);
    const unit = unitOf(event);
    if (unit >= 0) update({ pointed: unit });
  };
  canvas.onpointerup = (event) => {
    if (!pressed) return;
    const dragged = draggedBox(event);
    release();
    if (dragged) {
      // A unit counts when the box comes near its centre, so a straight drag takes a line of them.
      const { x, y, radii, corners } = stage.layout;
      const tall = Math.max(0, ...corners.map((corner) => corner[1]));
      const isInside = (/** @type {number} */ unit) =>
        Math.abs(x[unit] - dragged.left - dragged.width / 2) <= dragged.width / 2 + 0.8 * radii[unit] &&
        Math.abs(y[unit] - dragged.top - dragged.height / 2) <= dragged.height / 2 + 0.8 * (tall || radii[unit]);
      select(allUnits.filter(isInside), isAdding(event) ? "add" : "replace");
      return;
    }
    lastClicked = unitOf(event);
    if (lastClicked >= 0) update({ pointed: lastClicked });
    select(lastClicked < 0 ? [] : [lastClicked], isAdding(event) ? "toggle" : "replace");
  };
  canvas.onpointercancel = release;
  // On its way to the panels the pointer crosses other units.
  canvas.onpointerleave = () => state.selection[lastClicked] && update({ pointed: lastClicked });
  canvas.ondblclick = (event) => lastClicked >= 0 && select(fellowsOf(lastClicked), isAdding(event) ? "add" : "replace");
  canvas.onfocus = () => state.pointed < 0 && !pressed && update({ pointed: 0 });
  canvas.onkeydown = pressKey;
}
