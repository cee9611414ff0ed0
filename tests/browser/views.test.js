// Pointing, selecting, searching, recolouring and downloading, against the library's own files.

import assert from "node:assert/strict";
import { test } from "node:test";
import {
  assertShown, birds, cells, centres, colorsAt, download, explore, mapTable, mean, pressOnMap, toCsv, unitValues,
} from "./support.js";

const FEATURES = ["mass", "noise", "wing", "tail"];
const [ROWS, COLS] = [4, 6];
const records = birds();
const run = mapTable(toCsv(records), `--rows ${ROWS} --cols ${COLS} --clusters 3 --page-rows`);
const [codebook, units, winners] = ["codebook.csv", "units.csv", "winners.csv"].map(run.csv);
const unitOf = ({ row, col }) => (row === "" ? NaN : Number(row) * COLS + Number(col));
const rowsOn = (chosen) => [...winners.keys()].filter((row) => chosen.includes(unitOf(winners[row])));
const selectedUnits = async (page) => (await download(page, "#download-units")).map(unitOf);
const planeNames = (page) => page.locator(".plane .name").allTextContents();

test("pointing shows each unit's values, in the planes too", () =>
  explore(run, async (page) => {
    assert.equal(await page.textContent("#summary"), "4 × 6 squares · 4 features · 151 rows (1 without a unit)");
    for (const [unit, centre] of (await centres(page, units.length)).entries()) {
      await page.mouse.move(...centre);
      assert.equal(await page.textContent("#unit-title"), `Unit: row ${codebook[unit].row}, col ${codebook[unit].col}`);
      const shown = await unitValues(page);
      assert.equal(shown.Hits, units[unit].hits);
      assertShown(shown["U-matrix"], Number(units[unit].u_matrix));
      for (const name of FEATURES) assertShown(shown[name], Number(codebook[unit][name]));
      for (const row of rowsOn([unit])) assert.equal(shown.Cluster, winners[row].cluster);
      assert.deepEqual(await page.locator(".plane .value").allTextContents(), FEATURES.map((name) => shown[name]));
    }
  }));

test("the colours and the legend follow the library's numbers", () =>
  explore(run, async (page) => {
    const places = await centres(page, units.length);
    for (const [label, values] of [
      ["U-matrix", units.map((unit) => Number(unit.u_matrix))],
      ["Hits", units.map((unit) => Number(unit.hits) || NaN)],
      ...FEATURES.map((name) => [name, codebook.map((unit) => Number(unit[name]))]),
    ]) {
      await page.selectOption("#coloring", { label });
      const colors = await colorsAt(page, places);
      const rising = [...values.keys()].filter((unit) => !Number.isNaN(values[unit])).sort((a, b) => values[a] - values[b]);
      // Viridis runs from this purple to this yellow, and its green never falls.
      assert.deepEqual([colors[rising[0]], colors[rising.at(-1)]], [[68, 1, 84], [253, 231, 37]], label);
      const greens = rising.map((unit) => colors[unit][1]);
      assert.deepEqual(greens, [...greens].sort((a, b) => a - b), label);
      const ticks = await page.locator(".ticks span").allTextContents();
      assertShown(ticks[0], values[rising[0]]);
      assertShown(ticks[2], values[rising.at(-1)]);
    }

    await page.selectOption("#coloring", { label: "kind" });
    const swatches = await page.locator("#legend button").evaluateAll((keys) => keys.map((key) => [key.textContent, key.firstChild.style.background]));
    const belowTheTags = await colorsAt(page, places.map(([x, y]) => [x, y + 20]));
    for (const unit of new Set(winners.slice(0, -1).map(unitOf))) {
      const kinds = rowsOn([unit]).map((row) => records[row].kind).sort();
      const count = (kind) => kinds.filter((other) => other === kind).length;
      const commonest = kinds.reduce((best, kind) => (count(kind) > count(best) ? kind : best));
      assert.equal(`rgb(${belowTheTags[unit].join(", ")})`, new Map(swatches).get(commonest));
    }
  }));

test("a drag lists its rows, ranks the features, and downloads every digit", () =>
  explore(run, async (page) => {
    const places = await centres(page, units.length);
    await page.mouse.move(...places[0]);
    await page.mouse.down();
    await page.mouse.move(...places[COLS + 2], { steps: 2 });
    await page.mouse.up();
    const chosen = [0, 1, 2, COLS, COLS + 1, COLS + 2];
    const inside = rowsOn(chosen);
    assert.equal(await page.textContent("#selected"), `Selected: 6 units, ${inside.length} rows`);
    assert.deepEqual((await cells(page, "#rows tbody")).map((line) => line[4]), inside.slice(0, 50).map((row) => records[row].ring));

    const expected = FEATURES.map((name) => {
      const values = (rows) => rows.map((row) => records[row][name]).filter((value) => value !== null);
      const all = values([...records.keys()]);
      const [here, rest] = [inside, [...records.keys()].filter((row) => !inside.includes(row))].map(values).map(mean);
      return { name, here, rest, effect: (here - rest) / Math.sqrt(mean(all.map((value) => (value - mean(all)) ** 2))) };
    }).sort((a, b) => Math.abs(b.effect) - Math.abs(a.effect));
    const ranking = await cells(page, "#ranking tbody");
    assert.deepEqual(ranking.map(([name]) => name), expected.map(({ name }) => name));
    ranking.forEach(([, here, rest, effect], rank) => {
      assertShown(here, expected[rank].here);
      assertShown(rest, expected[rank].rest);
      assertShown(effect, expected[rank].effect, 0.005);
    });
    await page.selectOption("#order", "selection");
    assert.deepEqual(await planeNames(page), expected.map(({ name }) => name));

    const line = (row) => {
      const fields = Object.entries(records[row]).map(([name, value]) => [name, String(value ?? "")]);
      const { row: unitRow, col, cluster } = winners[row];
      return { data_row: String(row + 1), row: unitRow, col, cluster, ...Object.fromEntries(fields) };
    };
    assert.deepEqual(await download(page, "#download-rows"), inside.map(line));
    const saved = await download(page, "#download-units");
    assert.deepEqual(saved.map(unitOf), chosen);
    for (const unit of saved) {
      const known = { ...codebook[unitOf(unit)], ...units[unitOf(unit)] };
      for (const name of [...FEATURES, "hits", "u_matrix"]) assert.equal(Number(unit[name]), Number(known[name]));
    }
  }));

test("clicks select units and clusters", () =>
  explore(run, async (page) => {
    const places = await centres(page, units.length);
    await page.mouse.click(...places[3]);
    await page.keyboard.down("Shift");
    for (const unit of [9, 20, 9]) await page.mouse.click(...places[unit]);
    await page.keyboard.up("Shift");
    assert.deepEqual(await selectedUnits(page), [3, 20]);

    const listed = async () => (await download(page, "#download-rows")).map((row) => row.data_row - 1);
    const inCluster = (cluster) => [...winners.keys()].filter((row) => winners[row].cluster === cluster);
    await page.locator("#legend button").nth(1).click();
    assert.deepEqual(await listed(), inCluster("1"));
    await page.selectOption("#coloring", { label: "mass" });
    await page.mouse.dblclick(...places[unitOf(winners[2])]);
    assert.deepEqual(await listed(), inCluster(winners[2].cluster));
  }));

test("a search marks the units of its rows", () =>
  explore(run, async (page) => {
    await page.selectOption("#coloring", { label: "mass" });
    const places = await centres(page, units.length);
    for (const [query, matches] of [
      ["ring-41-", ({ ring }) => ring === "Ring-41-x"],
      ["CROW", ({ kind }) => kind === "crow"],
      ["#7", (_, row) => row === 6],
    ]) {
      await page.fill("#search", query);
      const rows = [...records.keys()].filter((row) => matches(records[row], row));
      const expected = [...new Set(rows.map((row) => unitOf(winners[row])))].sort((a, b) => a - b);
      assert.match(await page.textContent("#found"), new RegExp(`^${rows.length} rows?, ${expected.length} unit`));
      const colors = await colorsAt(page, places);
      assert.deepEqual([...colors.keys()].filter((unit) => colors[unit].every((channel) => channel === 255)), expected);
      await page.press("#search", "Enter");
      assert.deepEqual(await selectedUnits(page), expected);
    }
    await page.fill("#search", "lost");
    assert.match(await page.textContent("#matches"), /Ring-lost, wren · no unit/);
    await page.fill("#search", "dodo");
    assert.equal(await page.textContent("#found"), "Nothing found.");
  }));

test("planes sort by likeness, and colour the map", () =>
  explore(run, async (page) => {
    assert.deepEqual(await planeNames(page), FEATURES);
    await page.selectOption("#order", "alike");
    assert.deepEqual((await planeNames(page)).slice(0, 2), ["mass", "wing"]);
    await page.locator(".plane", { hasText: "wing" }).click();
    assert.equal(await page.locator("#coloring option:checked").textContent(), "wing");
    await page.selectOption("#order", "coloring");
    assert.deepEqual((await planeNames(page)).slice(0, 2), ["wing", "mass"]);

    const small = await page.locator(".plane canvas").first().evaluate((canvas, [rows, cols]) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return Array.from({ length: rows * cols }, (_, unit) => {
        const [x, y] = [(((unit % cols) + 0.5) / cols) * canvas.width, ((Math.floor(unit / cols) + 0.5) / rows) * canvas.height];
        const at = 4 * (Math.floor(y) * canvas.width + Math.floor(x));
        return [...data.slice(at, at + 3)];
      });
    }, [ROWS, COLS]);
    assert.deepEqual(small, await colorsAt(page, await centres(page, units.length)));
  }));

test("the tree shows the same units in the same colours", () =>
  explore(run, async (page) => {
    await page.selectOption("#coloring", { label: "mass" });
    const onMap = await centres(page, units.length);
    const colors = await colorsAt(page, onMap);
    await page.click("#show-tree");
    const onTree = await centres(page, units.length);
    assert.notDeepEqual(onTree, onMap);
    const heaviest = [...units.keys()].reduce((best, unit) => (Number(units[unit].hits) > Number(units[best].hits) ? unit : best));
    assert.deepEqual(await colorsAt(page, [onTree[heaviest]]), [colors[heaviest]]);
    await page.mouse.click(...onTree[heaviest]);
    await page.click("#show-map");
    assert.deepEqual(await selectedUnits(page), [heaviest]);
  }));

test("the keyboard alone reaches the search, the menu and the units", () =>
  explore(run, async (page) => {
    const stops = [];
    for (let step = 0; step < 5; step++) {
      await page.keyboard.press("Tab");
      stops.push(await page.evaluate(() => document.activeElement.id));
    }
    assert.deepEqual(stops, ["search", "coloring", "show-map", "show-tree", "map"]);
    await pressOnMap(page, "ArrowUp", "ArrowDown", "ArrowRight", "Enter", "Shift+ArrowRight", "End", " ");
    assert.deepEqual(await selectedUnits(page), [COLS + 1, COLS + 2, ROWS * COLS - 1]);
    await pressOnMap(page, "Escape", "/");
    assert.equal(await page.textContent("#selected"), "Nothing is selected");
    assert.equal(await page.evaluate(() => document.activeElement.id), "search");
  }));

test("a narrow, dark touch screen holds the whole page", () =>
  explore(run, async (page) => {
    await page.touchscreen.tap(...(await centres(page, units.length))[unitOf(winners[0])]);
    assert.ok((await cells(page, "#rows tbody")).some((line) => line.includes("Ring-0-x")));
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
    const shades = await page.evaluate(() => [getComputedStyle(document.body).backgroundColor, getComputedStyle(document.body).color]);
    const [back, ink] = shades.map((shade) => Number(shade.match(/\d+/)[0]));
    assert.ok(back < 40 && ink > 200);
  }, { viewport: { width: 360, height: 740 }, colorScheme: "dark", hasTouch: true }));

test("the planes' titles show their categories", () => {
  const answers = records.map(({ mass, kind }) => ({ mass, satisfaction: `Rather ${kind}` }));
  return explore(mapTable(toCsv(answers), "--rows 2 --cols 3 --encode satisfaction"), async (page) => {
    assert.ok((await planeNames(page)).includes("satisfaction=Rather robin"));
    const fit = (names) => names.every((name) => name.scrollWidth <= name.clientWidth && name.scrollHeight <= name.clientHeight + 1);
    assert.ok(await page.locator(".plane .name").evaluateAll(fit));
  });
});
