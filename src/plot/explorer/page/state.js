// What the views share, and how they hear of a change.

import { allUnits } from "./data.js";

export const state = {
  /** An index into the colourings. */
  coloring: 0,
  showsTree: false,
  /** A unit, or -1. */
  pointed: -1,
  /** 1 for each selected unit. */
  selection: new Uint8Array(allUnits.length),
  /** What the search has found: units, and rows by their place in the page. */
  found: { units: /** @type {Set<number>} */ (new Set()), rows: /** @type {Set<number>} */ (new Set()) },
  isDark: false,
};

/** @type {{ keys: (keyof typeof state)[], show: () => void }[]} */
const watchers = [];

/**
 * Calls `show` at once, and whenever one of `keys` changes.
 * @param {(keyof typeof state)[]} keys
 * @param {() => void} show
 */
export function watch(keys, show) {
  watchers.push({ keys, show });
  show();
}

/** @param {Partial<typeof state>} changes */
export function update(changes) {
  const before = { ...state };
  Object.assign(state, changes);
  for (const { keys, show } of watchers) {
    if (keys.some((key) => state[key] !== before[key])) show();
  }
}

/**
 * @param {Iterable<number>} units
 * @param {"replace" | "add" | "toggle"} [how] A toggle removes them if all are selected, or else adds.
 */
export function select(units, how = "replace") {
  const chosen = [...units];
  const selection = how === "replace" ? new Uint8Array(allUnits.length) : state.selection.slice();
  const removes = how === "toggle" && chosen.every((unit) => selection[unit]);
  for (const unit of chosen) selection[unit] = removes ? 0 : 1;
  update({ selection });
}

export function selectedUnits() {
  return allUnits.filter((unit) => state.selection[unit]);
}

/** @param {MouseEvent | KeyboardEvent} event */
export function isAdding(event) {
  return event.shiftKey || event.ctrlKey || event.metaKey;
}
