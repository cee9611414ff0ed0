// The choice of a colouring, and what its colours mean.

import { colorings } from "./colorings.js";
import { classColor, rampColors } from "./colors.js";
import { allUnits, hits, page } from "./data.js";
import { byId, element, titled } from "./dom.js";
import { grouped, rounded } from "./format.js";
import { isAdding, select, state, update, watch } from "./state.js";

const MOST_KEYS = 200;

/** @type {{ key: HTMLElement, units: number[] }[]} */
let classKeys = [];

/** @param {import("./colorings.js").Scale} scale */
function rampLegend({ stops, spread }) {
  const ramp = element("div", "ramp");
  ramp.style.background = `linear-gradient(to right, ${rampColors.filter((_, step) => step % 15 === 0)})`;
  const ticks = [0, stops.length >> 1, stops.length - 1].map((at) => element("span", "", rounded(stops[at], spread)));
  return [ramp, element("div", "ticks", ...ticks)];
}

/**
 * @param {Float64Array} values
 * @param {string[]} classes
 */
function classLegend(values, classes) {
  const all = classes.map((name, index) => ({ name, index, units: /** @type {number[]} */ ([]) }));
  for (const unit of allUnits) all[values[unit]]?.units.push(unit);
  const present = all.filter(({ units }) => units.length);
  classKeys = present.slice(0, MOST_KEYS).map(({ name, index, units }) => {
    const key = titled("button", "", name);
    const swatch = element("span", "swatch");
    swatch.style.background = classColor(index);
    key.prepend(swatch);
    key.onclick = (event) => select(units, isAdding(event) ? "toggle" : "replace");
    return { key, units };
  });
  const more = present.length - classKeys.length;
  const keys = classKeys.map(({ key }) => key);
  return more ? [...keys, element("span", "quiet", `and ${grouped(more)} more`)] : keys;
}

function viewCaption() {
  if (state.showsTree) return ` Lines join the units into the shortest tree${hits ? "; larger dots hold more rows" : ""}.`;
  const [across, down] = page.lattice.wraps;
  if (across && down) return " Opposite edges meet.";
  return across ? " Left and right meet." : down ? " Top and bottom meet." : "";
}

export function startLegend() {
  const menu = /** @type {HTMLSelectElement} */ (byId("coloring"));
  let group = element("optgroup", "");
  colorings.forEach((coloring, index) => {
    if (group.label !== coloring.group) {
      group = menu.appendChild(Object.assign(element("optgroup", ""), { label: coloring.group }));
    }
    group.append(new Option(coloring.name, String(index)));
  });
  menu.onchange = () => update({ coloring: Number(menu.value) });

  watch(["coloring"], () => {
    const scale = colorings[state.coloring].scale();
    menu.value = String(state.coloring);
    classKeys = [];
    byId("legend").replaceChildren(...(scale.classes ? classLegend(scale.values, scale.classes) : rampLegend(scale)));
  });
  watch(["coloring", "showsTree"], () => {
    byId("caption").textContent = colorings[state.coloring].caption + viewCaption();
  });
  watch(["coloring", "selection"], () => {
    for (const { key, units } of classKeys) key.ariaPressed = String(units.every((unit) => state.selection[unit]));
  });
}
