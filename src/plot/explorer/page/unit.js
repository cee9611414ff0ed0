// The values of the unit that is pointed at.

import { featureColorings, labelColorings } from "./colorings.js";
import { clusters, heights, hits, page, topTerms } from "./data.js";
import { byId, element, gauge, titled } from "./dom.js";
import { grouped, rounded, unitName } from "./format.js";
import { state, watch } from "./state.js";

const MOST_VALUES = 300;
const MOST_CLASSES = 6;

/**
 * Such as "Adelie (12), Gentoo (1)".
 * @param {[number, number][]} votes The commonest first.
 * @param {string[]} classes
 * @param {number} [unlabelled]
 */
export function describeVotes(votes, classes, unlabelled = 0) {
  const areSingle = !unlabelled && votes.every(([, count]) => count === 1);
  const amount = (/** @type {number} */ count) => (Number.isInteger(count) ? grouped(count) : rounded(count));
  const shown = votes.slice(0, MOST_CLASSES).map(([at, count]) => classes[at] + (areSingle ? "" : ` (${amount(count)})`));
  const more = votes.length - shown.length;
  const labelled = shown.join(", ") + (more ? ` and ${grouped(more)} more` : "");
  return [labelled, unlabelled && `${grouped(unlabelled)} unlabelled`].filter(Boolean).join("; ") || "–";
}

/** @param {number} unit */
function unitLines(unit) {
  /** @type {HTMLElement[]} */
  const lines = [];
  const add = (/** @type {string} */ name, /** @type {string | HTMLElement} */ value) =>
    lines.push(element("tr", "", titled("th", "", name), typeof value === "string" ? element("td", "", value) : value));
  const head = (/** @type {string} */ name) =>
    lines.push(element("tr", "heading", Object.assign(element("th", "", name), { colSpan: 2 })));

  if (hits) add("Hits", grouped(hits[unit]));
  add("U-matrix", rounded(heights[unit]));
  if (clusters) add("Cluster", rounded(clusters[unit]));
  for (const { name, scale } of labelColorings) {
    const { values, spread, votes, classes, unlabelled } = scale();
    add(name, votes && classes ? describeVotes(votes[unit], classes, unlabelled?.[unit]) : rounded(values[unit], spread));
  }
  if (page.terms) {
    head("Top terms");
    const terms = topTerms(unit);
    for (const { name, weight } of terms) add(name, gauge(rounded(weight), Math.abs(weight / terms[0].weight), "var(--accent)"));
    return lines;
  }
  featureColorings.slice(0, MOST_VALUES).forEach(({ name, group, scale }, at) => {
    if (group !== featureColorings[at - 1]?.group) head(group);
    const { values, spread, shares } = scale();
    add(name, gauge(rounded(values[unit], spread), spread > 0 ? shares[unit] : 0, "var(--accent)"));
  });
  if (featureColorings.length > MOST_VALUES) head("The planes show the other values.");
  return lines;
}

export function startUnit() {
  watch(["pointed"], () => {
    const unit = state.pointed;
    byId("unit-title").textContent = unit < 0 ? "Point at a unit to see its values" : `Unit: ${unitName(unit)}`;
    byId("unit").replaceChildren(...(unit < 0 ? [] : unitLines(unit)));
  });
}
