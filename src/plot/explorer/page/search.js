// Finds rows by their labels, and marks their units.

import { labelColorings } from "./colorings.js";
import { allUnits, isSample, numbers, page, topTerms } from "./data.js";
import { byId, titled } from "./dom.js";
import { counted, unitName } from "./format.js";
import { select, state, update } from "./state.js";

const MOST_MATCHES = 8;

/** @type {Map<string[], string[]>} */
const foldedLists = new Map();

/**
 * Without case and accents.
 * @param {string} text
 */
function folded(text) {
  return text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase().trim();
}

/** @param {string[]} texts */
function foldedList(texts) {
  const list = foldedLists.get(texts) ?? texts.map(folded);
  foldedLists.set(texts, list);
  return list;
}

/**
 * Which of a list's texts match. If any label equals the query, those that only hold it do not,
 * so that "male" leaves out "female".
 * @param {string} query
 */
function matcher(query) {
  const lists = [
    ...(page.rows?.labels.map(({ texts }) => texts) ?? []),
    ...labelColorings.map(({ scale }) => scale().classes),
    page.terms?.names,
  ];
  const isWhole = lists.some((texts) => texts && foldedList(texts).includes(query));
  return (/** @type {string[]} */ texts) => foldedList(texts).map((text) => (isWhole ? text === query : text.includes(query)));
}

/** @param {string} query */
function findMatches(query) {
  const found = { units: /** @type {Set<number>} */ (new Set()), rows: /** @type {Set<number>} */ (new Set()) };
  if (!query) return found;
  const matching = matcher(query);
  if (page.rows) {
    const labels = page.rows.labels.map(({ texts, codes }) => ({ matches: matching(texts), codes: numbers(codes) }));
    const rowNumbers = numbers(page.rows.numbers);
    const wanted = /^#\d+$/.test(query) ? Number(query.slice(1)) : NaN;
    numbers(page.rows.units).forEach((unit, row) => {
      if (rowNumbers[row] !== wanted && !labels.some(({ matches, codes }) => matches[codes[row]])) return;
      found.rows.add(row);
      if (unit >= 0) found.units.add(unit);
    });
  }
  // The units' labels also count the rows that the page does not hold.
  for (const { votes, classes } of labelColorings.map(({ scale }) => scale())) {
    const matches = classes ? matching(classes) : [];
    votes?.forEach((onUnit, unit) => onUnit.some(([at]) => matches[at]) && found.units.add(unit));
  }
  if (page.terms) {
    const matches = matching(page.terms.names);
    const terms = new Set(page.terms.names.filter((_, at) => matches[at]));
    for (const unit of allUnits) if (topTerms(unit).some(({ name }) => terms.has(name))) found.units.add(unit);
  }
  return found;
}

/**
 * @param {import("./data.js").Rows} rows
 * @param {number} row
 */
function matchButton(rows, row) {
  const unit = numbers(rows.units)[row];
  const labels = rows.labels.map(({ texts, codes }) => texts[numbers(codes)[row]]).filter(Boolean);
  const button = titled("button", "", `#${numbers(rows.numbers)[row]} ${labels.join(", ")} · ${unitName(unit)}`);
  button.disabled = Number.isNaN(unit);
  // Safari gives a button no focus, and the list would close before the click.
  button.onmousedown = (event) => event.preventDefault();
  button.onclick = () => {
    select([unit]);
    update({ pointed: unit });
    byId("map").focus();
  };
  return button;
}

export function startSearch() {
  const input = /** @type {HTMLInputElement} */ (byId("search"));
  const { rows, terms } = page;
  byId("finder").hidden = !rows && !terms && !page.labels.some(({ classes }) => classes);
  input.placeholder = rows ? "Find rows by label, or #number" : "Find a label";
  if (terms) input.placeholder = "Find a label or a top term";
  input.oninput = () => {
    const query = folded(input.value);
    const found = findMatches(query);
    update({ found });
    const inRows = found.rows.size ? `${counted(found.rows.size, "row")}${isSample ? " of the sample" : ""}, ` : "";
    let summary = `${inRows}${counted(found.units.size, "unit")} marked ◇. Enter selects.`;
    if (!found.rows.size && !found.units.size) summary = isSample ? "Nothing found in the sample." : "Nothing found.";
    byId("found").textContent = query && summary;
    const listed = [...found.rows].slice(0, MOST_MATCHES);
    byId("matches").replaceChildren(...(rows ? listed.map((row) => matchButton(rows, row)) : []));
  };
  input.onkeydown = (event) => {
    if (event.key !== "Enter" || !state.found.units.size) return;
    select(state.found.units);
    update({ pointed: [...state.found.units][0] });
    byId("map").focus();
  };
}
