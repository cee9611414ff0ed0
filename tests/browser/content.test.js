// Awkward text and numbers, other lattices, and pages that hold no rows or only some.

import assert from "node:assert/strict";
import { test } from "node:test";
import {
  assertShown, birds, cells, centres, download, explore, generator, mapTable, mean, pressOnMap, toCsv, unitValues,
} from "./support.js";

test("labels and names stay text in the page and its files", async () => {
  const texts = [
    "</script><script>alert(1)</script>", "<!--<script>", "<img src=x onerror=alert(2)>", "=1+1", "@SUM(A1)", "-2+3",
    'say "hi", twice', "two\nlines", "__proto__", "constructor", "/* data */ /* script */ $& \\u003c \u2028!", "Åland 🐧",
  ];
  const names = ["<img src=y onerror=alert(3)>", "=2+2", "__proto__", "</script>"];
  const records = [...texts, ...texts].map((text, row) => Object.fromEntries(names.map((name, at) => [name, at ? (row * at) % 7.5 : text])));
  const run = mapTable(toCsv(records), "--rows 2 --cols 2 --header true --page-rows", "<img src=z>.csv");
  await explore(run, async (page) => {
    assert.equal(await page.title(), "<img src=z>.csv");
    assert.deepEqual((await page.locator("#coloring option").allTextContents()).slice(2), names);
    await page.selectOption("#coloring", { index: 2 });
    for (const text of texts.filter((each) => !each.includes("\n"))) {
      await page.fill("#search", text);
      assert.match(await page.textContent("#found"), /^2 rows/, text);
    }
    await pressOnMap(page, "a");
    const [headings, ...lines] = await cells(page, "#rows");
    assert.deepEqual(headings.slice(3), names);
    assert.deepEqual(lines.map((line) => line[3]).sort(), [...texts, ...texts].sort());
    assert.equal(await page.locator("img").count(), 0);
    assert.equal(await page.locator("script").count(), 2);

    const saved = await download(page, "#download-rows");
    assert.deepEqual(Object.keys(saved[0]).slice(3), [names[0], "'=2+2", names[2], names[3]]);
    const labels = (file) => file.map((row) => row[names[0]]);
    assert.deepEqual(labels(saved).slice(3, 6), ["'=1+1", "'@SUM(A1)", "'-2+3"]);
    assert.deepEqual(labels(saved), labels(run.csv("winners.csv")));
    assert.ok("'=2+2" in (await download(page, "#download-units"))[0]);
    assert.match(await page.getAttribute("meta[http-equiv]", "content"), /^default-src 'none'; script-src 'nonce-/);
  });
});

test("numbers far from zero, tiny, huge and long keep their digits", async () => {
  const random = generator(7654321);
  const records = Array.from({ length: 40 }, (_, row) => ({
    serial: String(9007199254740993n + 2n * BigInt(row)),
    far: 1e9 + ((row % 2) + random()) / 100,
    tiny: ((row % 2) + random()) * 1e-300,
    huge: ((row % 2) - random()) * 1e300,
    flat: 5,
  }));
  const run = mapTable(toCsv(records), "--rows 1 --cols 3 --label serial --page-rows");
  await explore(run, async (page) => {
    await pressOnMap(page, "Home", "Enter");
    const [shown, [unit]] = [await unitValues(page), run.csv("codebook.csv")];
    assertShown(shown.far, Number(unit.far), 1e-5);
    for (const name of ["tiny", "huge", "flat"]) assertShown(shown[name], Number(unit[name]));
    const winners = run.csv("winners.csv");
    const inside = records.filter((_, row) => winners[row].col === "0");
    const ranking = Object.fromEntries((await cells(page, "#ranking tbody")).map(([name, here]) => [name, here]));
    assert.deepEqual(Object.keys(ranking).sort(), ["far", "huge", "tiny"]);
    assertShown(ranking.far, 1e9 + mean(inside.map(({ far }) => far - 1e9)), 1e-5);
    for (const name of ["tiny", "huge"]) assertShown(ranking[name], mean(inside.map((record) => record[name])));
    const saved = await download(page, "#download-rows");
    for (const name of Object.keys(records[0])) {
      assert.deepEqual(saved.map((row) => row[name]), inside.map((record) => String(record[name])));
    }
  });
});

test("without rows a page names none, and ranks by weights and hits", async () => {
  const run = mapTable(toCsv(birds()), "--rows 3 --cols 4 --scale asinh:20");
  assert.doesNotMatch(run.read("map.html"), /Ring-/);
  await explore(run, async (page) => {
    assert.match(await page.textContent("#notes"), /totals, but no rows.*left out \(1 column\)/);
    assert.ok(await page.isHidden("#download-rows"));
    await page.fill("#search", "robin");
    await page.press("#search", "Enter");
    const place = ({ row, col }) => `${row} ${col}`;
    const robins = new Set(run.csv("winners.csv").filter(({ kind }) => kind === "robin").map(place));
    assert.deepEqual(new Set((await download(page, "#download-units")).map(place)), robins);

    const units = run.csv("units.csv");
    const perRow = run.csv("codebook.csv").flatMap((unit, at) => Array(Number(units[at].hits)).fill(unit));
    const ranking = await cells(page, "#ranking tbody");
    assert.equal(ranking.length, 4);
    for (const [name, here, rest] of ranking) {
      assertShown(here, mean(perRow.filter((unit) => robins.has(place(unit))).map((unit) => Number(unit[name]))));
      assertShown(rest, mean(perRow.filter((unit) => !robins.has(place(unit))).map((unit) => Number(unit[name]))));
    }
  });
});

test("a model's page for new rows has the labels of its training rows", async () => {
  const trained = mapTable(toCsv(birds()), "--rows 3 --cols 4 --supervise kind");
  const fresh = birds(12).slice(0, -1).map(({ mass, noise, wing, tail }) => ({ mass, noise, wing, tail }));
  const run = mapTable(toCsv(fresh), `--model ${trained.folder}/model.json`);
  assert.doesNotMatch(run.read("map.html"), /Ring-/);
  await explore(run, async (page) => {
    await pressOnMap(page, "a");
    const units = await download(page, "#download-units");
    for (const { row, col, predicted_kind } of run.csv("winners.csv")) {
      assert.equal(units[4 * row + Number(col)]["kind (predicted)"], predicted_kind);
    }
  });
});

test("rows without a label are counted beside those that have one", () => {
  const records = ["wren", null, "wren", null, null, "crow"].map((kind, row) => ({ kind, mass: row * row + 0.5 }));
  return explore(mapTable(toCsv(records), "--rows 1 --cols 1"), async (page) => {
    await pressOnMap(page, "Enter");
    const mix = "wren (2), (rare labels) (1); 3 unlabelled";
    assert.equal((await unitValues(page)).kind, mix);
    assert.equal(await page.textContent("#mix"), `kind: ${mix}`);
  });
});

test("a sparse model shows and finds each unit's top terms", () => {
  const random = generator(13579);
  const lines = Array.from({ length: 90 }, (_, row) => {
    const terms = Array.from({ length: 20 }, (__, step) => 1 + 1500 * (row % 3) + 3 * step + Math.floor(3 * random()));
    return `${row % 3} ${terms.map((term) => `${term}:${1 + Math.floor(9 * random())}`).join(" ")}\n`;
  });
  const run = mapTable(lines.join(""), "--rows 2 --cols 3 --page-rows", "table.svm");
  const codebook = run.csv("codebook.csv");
  const tops = codebook.map((unit) => Object.entries(unit).filter(([name]) => Number(name)).sort((a, b) => b[1] - a[1]).slice(0, 12));
  return explore(run, async (page) => {
    assert.equal(await page.locator(".plane").count(), new Set(tops.flat().map(([name]) => name)).size);
    for (const [unit, top] of tops.entries()) {
      await pressOnMap(page, unit ? "PageDown" : "Home");
      const shown = (await cells(page, "#unit")).slice(-12);
      assert.deepEqual(shown.map(([name]) => name), top.map(([name]) => name));
      shown.forEach(([, weight], rank) => assertShown(weight, Number(top[rank][1])));
    }
    const [term] = tops[0][0];
    await page.fill("#search", term);
    await page.press("#search", "Enter");
    const marked = [...tops.keys()].filter((unit) => tops[unit].some(([name]) => name === term));
    const winners = run.csv("winners.csv").map(({ row, col }) => 3 * row + Number(col));
    const saved = await download(page, "#download-rows");
    assert.deepEqual(saved.map((row) => row.data_row - 1), [...winners.keys()].filter((row) => marked.includes(winners[row])));
  });
});

test("a long table is sampled, says so, and still counts every row", async () => {
  const random = generator(24680);
  const records = Array.from({ length: 120_000 }, (_, row) => ({ level: Math.round(900 * random()), phase: row % 2 }));
  const run = mapTable(toCsv(records), "--rows 1 --cols 2 --epochs 1 --page-rows");
  await explore(run, async (page) => {
    assert.match(await page.textContent("#notes"), /a sample of 100,000 of the 120,000 rows/);
    await pressOnMap(page, "Home", "Enter");
    const winners = run.csv("winners.csv");
    const inside = records.filter((_, row) => winners[row].col === "0");
    assert.equal(await page.textContent("#selected"), `Selected: 1 unit, ${inside.length.toLocaleString("en-US")} rows`);
    const level = (await cells(page, "#ranking tbody")).find(([name]) => name === "level");
    assertShown(level[1], mean(inside.map((record) => record.level)));
    const saved = await download(page, "#download-rows");
    assert.ok(Math.abs(saved.length / inside.length - 5 / 6) < 0.01);
    assert.ok(saved.every((row) => winners[row.data_row - 1].col === "0" && records[row.data_row - 1].level === Number(row.level)));
  });
});

for (const [flags, summary, rows, cols, leftOfFirst] of [
  ["--hex", "4 × 5 hexagons", 4, 5, 0],
  ["--hex --torus", "4 × 5 hexagons on a torus", 4, 5, 4],
  ["--torus", "4 × 5 squares on a torus", 4, 5, 4],
  ["--online", "A chain of 12", 1, 12, 0],
  ["--online", "A chain of 1", 1, 1, 0],
]) {
  test(`${summary}: cells lie where the lattice has them`, async () => {
    const run = mapTable(toCsv(birds(30)), `--rows ${rows} --cols ${cols} ${flags}`);
    await explore(run, async (page) => {
      assert.ok((await page.textContent("#summary")).startsWith(`${summary} ·`));
      const places = await centres(page, rows * cols);
      const pitch = cols > 1 ? places[1][0] - places[0][0] : 100;
      const [indent, rowPitch] = flags.includes("hex") ? [0.5, Math.sqrt(0.75)] : [0, 1];
      places.forEach(([x, y], unit) => {
        const [row, col] = [Math.floor(unit / cols), unit % cols];
        assertShown(x - places[0][0], pitch * (col + indent * (row % 2)), 0.5);
        assertShown(y - places[0][1], pitch * rowPitch * row, 0.5);
      });
      for (const side of [-0.45, 0.45]) {
        await pressOnMap(page, "Home");
        await page.mouse.move(places.at(-1)[0] + side * pitch, places.at(-1)[1]);
        assert.equal(await page.textContent("#unit-title"), `Unit: row ${rows - 1}, col ${cols - 1}`);
      }
      assertShown((await unitValues(page))["U-matrix"], Number(run.csv("units.csv").at(-1).u_matrix));
      await pressOnMap(page, "Home", "ArrowLeft", "Enter");
      assert.equal(await page.textContent("#unit-title"), `Unit: row 0, col ${leftOfFirst}`);
      await page.click("#show-tree");
    });
  });
}
