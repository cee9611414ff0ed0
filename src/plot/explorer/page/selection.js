// What is selected: its size, its labels, its rows, and the downloads.

import { labelColorings } from "./colorings.js";
import { rowColumns, unitColumns } from "./columns.js";
import { downloadCsv } from "./csv.js";
import { hits, isSample, numbers, page } from "./data.js";
import { byId, element, titled } from "./dom.js";
import { counted, grouped, rounded } from "./format.js";
import { select, selectedUnits, state, update, watch } from "./state.js";
import { describeVotes } from "./unit.js";

const LINES_AT_A_TIME = 50;
const MOST_COLUMNS = 100;
let linesListed = LINES_AT_A_TIME;

/** @param {import("./data.js").Rows} rows */
function selectedRows(rows) {
  const units = numbers(rows.units);
  return [...units.keys()].filter((row) => state.selection[units[row]]);
}

/** @param {number[]} units */
function labelMix(units) {
  return labelColorings.flatMap(({ name, scale }, index) => {
    const { votes, classes, unlabelled } = scale();
    if (!votes || !classes || page.labels[index].source === "layer") return [];
    /** @type {Map<number, number>} */
    const totals = new Map();
    for (const [at, count] of units.flatMap((unit) => votes[unit])) totals.set(at, (totals.get(at) ?? 0) + count);
    const without = unlabelled && units.reduce((sum, unit) => sum + unlabelled[unit], 0);
    const mix = describeVotes([...totals].sort((a, b) => b[1] - a[1]), classes, without);
    return totals.size ? [element("span", "", element("span", "quiet", `${name}: `), mix)] : [];
  });
}

/**
 * @param {import("./columns.js").Column} column
 * @param {number} item
 */
function tableCell({ of, spread }, item) {
  const value = of(item);
  if (typeof value === "string") return titled("td", "text", value);
  return element("td", "", Number.isNaN(value) ? "" : spread ? rounded(value, spread()) : String(value));
}

/** The selection's rows, with those that the search found in front, or else its units. */
function listSelection() {
  const { rows } = page;
  const isFound = (/** @type {number} */ item) => state.found.rows.has(item);
  const items = rows ? selectedRows(rows).sort((a, b) => Number(isFound(b)) - Number(isFound(a))) : selectedUnits();
  const all = !items.length ? [] : rows ? rowColumns(rows) : unitColumns();
  const columns = all.slice(0, MOST_COLUMNS);
  const lines = items.slice(0, linesListed).map((item) => {
    const line = element("tr", isFound(item) ? "found" : "", ...columns.map((column) => tableCell(column, item)));
    line.onpointerenter = () => update({ pointed: rows ? numbers(rows.units)[item] : item });
    return line;
  });
  const headings = columns.map(({ name, isText }) => titled("th", isText ? "text" : "", name));
  byId("rows").replaceChildren(element("thead", "", element("tr", "", ...headings)), element("tbody", "", ...lines));
  byId("rows-scroll").hidden = !items.length;
  byId("more-rows").hidden = lines.length === items.length;
  byId("download-rows").toggleAttribute("disabled", !items.length);
  const notes = [
    isSample && state.selection.includes(1) && `The page's sample holds ${grouped(items.length)} of them.`,
    lines.length < items.length && `The first ${grouped(lines.length)} of ${grouped(items.length)} are listed.`,
    columns.length < all.length && `The file has ${counted(all.length - columns.length, "more column")}.`,
  ];
  byId("rows-note").textContent = notes.filter(Boolean).join(" ");
}

export function startSelection() {
  const { rows } = page;
  byId("download-rows").hidden = !rows;
  byId("download-rows").onclick = () =>
    rows && downloadCsv(isSample ? "selected-rows-sample.csv" : "selected-rows.csv", rowColumns(rows), selectedRows(rows));
  byId("download-units").onclick = () => downloadCsv("selected-units.csv", unitColumns(), selectedUnits());
  byId("clear").onclick = () => select([]);
  byId("more-rows").onclick = () => {
    linesListed *= 4;
    listSelection();
  };
  watch(["selection"], () => {
    const [units, counts] = [selectedUnits(), hits];
    const held = counts ? `, ${counted(units.reduce((sum, unit) => sum + counts[unit], 0), "row")}` : "";
    byId("selected").textContent = units.length ? `Selected: ${counted(units.length, "unit")}${held}` : "Nothing is selected";
    byId("mix").replaceChildren(...labelMix(units));
    for (const id of ["download-units", "clear"]) byId(id).toggleAttribute("disabled", !units.length);
    linesListed = LINES_AT_A_TIME;
  });
  watch(["selection", "found"], listSelection);
}
