// Introduces the map and starts the views.

import { colorings } from "./colorings.js";
import { clusters, hits, isSample, keptRows, page, placedRows } from "./data.js";
import { byId } from "./dom.js";
import { counted, grouped } from "./format.js";
import { startGestures } from "./gestures.js";
import { startLegend } from "./legend.js";
import { startPlanes } from "./planes.js";
import { startRanking } from "./ranking.js";
import { startSearch } from "./search.js";
import { startSelection } from "./selection.js";
import { startStage } from "./stage.js";
import { select, update } from "./state.js";
import { startUnit } from "./unit.js";

function introduce() {
  document.title = byId("title").textContent = page.title;
  const unplaced = page.rowCount - placedRows;
  const facts = [
    page.lattice.name,
    counted(page.featureCount, page.terms ? "sparse feature" : "feature"),
    hits && counted(page.rowCount, "row") + (unplaced ? ` (${grouped(unplaced)} without a unit)` : ""),
  ];
  byId("summary").textContent = facts.filter(Boolean).join(" · ");
  const notes = [
    isSample && `This page holds a sample of ${grouped(keptRows)} of the ${counted(page.rowCount, "row")}. Hits, labels and rankings count them all.`,
    !page.rows && (hits ? "This page holds the rows' totals, but no rows." : "This page holds no rows."),
    page.withheld && `What may name single rows is left out (${counted(page.withheld, "column")}).`,
    page.terms && `There are planes for ${grouped(page.features.length)} of the units' top terms.`,
    !page.tree && "The map is too large for a spanning tree.",
  ];
  byId("notes").textContent = notes.filter(Boolean).join(" ");
}

const darkness = matchMedia("(prefers-color-scheme: dark)");
darkness.onchange = () => update({ isDark: darkness.matches });
update({ isDark: darkness.matches, coloring: clusters ? colorings.findIndex(({ name }) => name === "Cluster") : 0 });
document.onkeydown = (event) => {
  if (event.target === byId("search")) return;
  if (event.key === "Escape") select([]);
  if (event.key === "/") {
    byId("search").focus();
    event.preventDefault();
  }
};

introduce();
startLegend();
startSearch();
startUnit();
startRanking();
startSelection();
startPlanes();
startStage();
startGestures();
