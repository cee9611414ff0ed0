// The large view: which picture it shows, at what size, and its cursor.

import { colorings } from "./colorings.js";
import { page } from "./data.js";
import { byId, penOf } from "./dom.js";
import { aspectOf, fitLayout } from "./layout.js";
import { paint } from "./paint.js";
import { state, update, watch } from "./state.js";

export const stage = {
  canvas: /** @type {HTMLCanvasElement} */ (byId("map")),
  layout: fitLayout(false, 1, 1, 0),
};

function drawStage() {
  const { canvas } = stage;
  const { width, height } = canvas.getBoundingClientRect();
  stage.layout = fitLayout(state.showsTree, width, height, 4);
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = penOf(canvas);
  pen.scale(devicePixelRatio, devicePixelRatio);
  paint(pen, stage.layout, colorings[state.coloring].scale());
  placeCursor();
}

function placeCursor() {
  const { x, y, radii } = stage.layout;
  const unit = state.pointed;
  byId("cursor").hidden = unit < 0;
  if (unit < 0) return;
  const size = `${Math.max(12, Math.min(40, 1.7 * radii[unit]))}px`;
  Object.assign(byId("cursor").style, { left: `${x[unit]}px`, top: `${y[unit]}px`, width: size, height: size });
}

export function startStage() {
  byId("views").hidden = !page.tree;
  byId("show-map").onclick = () => update({ showsTree: false });
  byId("show-tree").onclick = () => update({ showsTree: true });
  watch(["showsTree"], () => {
    byId("show-map").ariaPressed = String(!state.showsTree);
    byId("show-tree").ariaPressed = String(state.showsTree);
    byId("stage").style.setProperty("--aspect", String(Math.max(0.8, aspectOf(state.showsTree))));
  });
  watch(["coloring", "showsTree", "selection", "found", "isDark"], drawStage);
  watch(["pointed"], placeCursor);
  new ResizeObserver(() => {
    const { width, height } = stage.canvas.getBoundingClientRect();
    const fits = (/** @type {number} */ size, /** @type {number} */ pixels) => Math.round(size * devicePixelRatio) === pixels;
    if (!fits(width, stage.canvas.width) || !fits(height, stage.canvas.height)) drawStage();
  }).observe(stage.canvas);
}
