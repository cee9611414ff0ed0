// The features that set the selection apart from the rest.

import { featureColorings, firstFeatureColoring } from "./colorings.js";
import { hits, numbers, page, placedRows } from "./data.js";
import { byId, element, gauge, titled } from "./dom.js";
import { counted, rounded } from "./format.js";
import { state, update, watch } from "./state.js";
import { standardDeviation, weightedMean } from "./statistics.js";

const MOST_RANKED = 30;

/** @type {Map<string, number>} */
const spreads = new Map();

/** Whether both the selection and the rest hold rows. If not, units are compared as equals. */
function bothHoldRows() {
  const holds = (/** @type {number} */ side) => hits?.some((count, unit) => count > 0 && state.selection[unit] === side);
  return Boolean(holds(0) && holds(1));
}

/** Each feature's mean in and outside the selection, by falling size of the difference in standard deviations. */
export function rankFeatures() {
  const { selection } = state;
  if (!selection.includes(0) || !selection.includes(1)) return [];
  const byRows = bothHoldRows();
  const ranked = page.features.map((feature, index) => {
    const rows = byRows ? feature.rows : null;
    const values = numbers(rows?.means ?? feature.weights);
    const counts = rows ? numbers(rows.counts) : byRows ? hits : null;
    const countOf = (/** @type {number} */ unit) => (counts ? counts[unit] : 1);
    const key = `${index} ${byRows}`;
    const spread = rows?.spread ?? spreads.get(key) ?? standardDeviation(values, countOf);
    spreads.set(key, spread);
    const inside = weightedMean(values, (unit) => selection[unit] * countOf(unit));
    const rest = weightedMean(values, (unit) => (1 - selection[unit]) * countOf(unit));
    return { index, inside, rest, spread, effect: (inside / 2 - rest / 2) / (spread / 2) };
  });
  return ranked.filter(({ effect }) => Number.isFinite(effect)).sort((a, b) => Math.abs(b.effect) - Math.abs(a.effect));
}

function rankingNote() {
  if (!state.selection.includes(1)) return "Click a unit or drag across the map.";
  if (!state.selection.includes(0)) return "Everything is selected, so there is no rest to compare with.";
  let source = "the units' weights";
  if (bothHoldRows()) source = page.features[0]?.rows ? `all ${counted(placedRows, "row")}` : `${source}, counted by their hits`;
  return `Means of ${source}. The difference is in standard deviations.`;
}

function showRanking() {
  const ranked = rankFeatures().slice(0, MOST_RANKED);
  const lines = ranked.map(({ index, inside, rest, spread, effect }) => {
    const name = titled("button", "name", featureColorings[index].name);
    name.onclick = () => update({ coloring: firstFeatureColoring + index });
    const means = [inside, rest].map((mean) => element("td", "", rounded(mean, spread)));
    const tone = effect > 0 ? "var(--above)" : "var(--below)";
    const size = gauge((effect > 0 ? "+" : "") + effect.toFixed(2), Math.abs(effect / ranked[0].effect), tone);
    return element("tr", "", element("th", "", name), ...means, size);
  });
  const headings = ["Feature", "Here", "Rest", "Diff."].map((text) => element("th", "", text));
  const table = [element("thead", "", element("tr", "", ...headings)), element("tbody", "", ...lines)];
  byId("ranking").replaceChildren(...(lines.length ? table : []));
  byId("ranking-note").textContent = rankingNote();
}

export function startRanking() {
  watch(["selection"], showRanking);
}
