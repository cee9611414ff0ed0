// Pages from `map_table`, the numbers that it writes beside them, and a browser to open them in.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { launch } from "./browser.js";

const program = process.env.MAP_TABLE ?? fileURLToPath(new URL("../../target/debug/examples/map_table", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "explorer-"));
let browser;

after(async () => {
  await browser?.close();
  rmSync(scratch, { recursive: true });
});

/** Records that map each heading to its field. */
export function parseCsv(text) {
  const lines = [[]];
  for (const [, quoted, plain, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^,\n]*))(,|\n)/gy)) {
    lines.at(-1).push(plain ?? quoted.replaceAll('""', '"'));
    if (end === "\n") lines.push([]);
  }
  const [headings, ...records] = lines.slice(0, -1);
  for (const fields of records) assert.equal(fields.length, headings.length);
  return records.map((fields) => Object.fromEntries(headings.map((heading, at) => [heading, fields[at]])));
}

export function toCsv(records) {
  const field = (value) => (typeof value === "string" ? `"${value.replaceAll('"', '""')}"` : (value ?? ""));
  return [Object.keys(records[0]), ...records.map(Object.values)].map((line) => `${line.map(field).join(",")}\n`).join("");
}

/** Seeded numbers between 0 and 1. */
export function generator(seed) {
  return () => (seed = (seed * 48271) % 2147483647) / 2147483647;
}

/** Three kinds of birds, with gaps in `tail` and a last row without any value. */
export function birds(count = 150) {
  const random = generator(1234567);
  const records = Array.from({ length: count }, (_, row) => {
    const mass = 100 + 400 * (row % 3) + 150 * random();
    return {
      ring: `Ring-${row}-x`,
      kind: ["wren", "robin", "crow"][row % 3],
      mass,
      noise: Math.round(1000 * random() - 500) / 100,
      wing: Math.round(mass / 5 + 10 * random()),
      tail: row % 7 ? (row % 3 === 1 ? 90 : 40) + random() : null,
    };
  });
  return [...records, { ring: "Ring-lost", kind: "wren", mass: null, noise: null, wing: null, tail: null }];
}

/** Runs the example on a file with this text. */
export function mapTable(text, flags, name = "table.csv") {
  const folder = mkdtempSync(join(scratch, "run-"));
  writeFileSync(join(folder, name), text);
  execFileSync(program, [join(folder, name), "--out", folder, ...flags.split(" ")], { stdio: "pipe" });
  const read = (file) => readFileSync(join(folder, file), "utf8");
  return { folder, read, csv: (file) => parseCsv(read(file)), url: pathToFileURL(join(folder, "map.html")).href };
}

/** Has `use` work on the page, which must make no request, log nothing and open no dialog. */
export async function explore({ url }, use, options = {}) {
  browser ??= await launch();
  const page = await browser.newPage({ viewport: { width: 1300, height: 900 }, ...options });
  const events = [];
  page.on("request", (request) => request.url() !== url && events.push(request.url()));
  page.on("console", (message) => events.push(message.text()));
  page.on("pageerror", (error) => events.push(error.stack));
  page.on("dialog", (dialog) => events.push(dialog.message()) && dialog.dismiss());
  try {
    await page.goto(url);
    assert.deepEqual(events, []);
    await use(page);
    assert.deepEqual(events, []);
  } finally {
    await page.close();
  }
}

/** The middle of each unit on the screen, found by walking the cursor over them with the keys. */
export function centres(page, units) {
  return page.evaluate((count) => {
    const press = (key) => document.getElementById("map").dispatchEvent(new KeyboardEvent("keydown", { key }));
    return Array.from({ length: count }, (_, unit) => {
      press(unit ? "PageDown" : "Home");
      const { x, y, width, height } = document.getElementById("cursor").getBoundingClientRect();
      return [x + width / 2, y + height / 2];
    });
  }, units);
}

/** Red, green and blue of the large view at points of the screen. */
export function colorsAt(page, points) {
  return page.locator("#map").evaluate((canvas, places) => {
    const { left, top } = canvas.getBoundingClientRect();
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d", { willReadFrequently: true });
    copy.drawImage(canvas, 0, 0);
    return places.map(([x, y]) => [...copy.getImageData(x - left, y - top, 1, 1).data.slice(0, 3)]);
  }, points);
}

export function cells(page, selector) {
  return page.locator(`${selector} tr`).evaluateAll((lines) => lines.map((line) => [...line.cells].map((cell) => cell.textContent)));
}

export async function unitValues(page) {
  return Object.fromEntries(await cells(page, "#unit"));
}

export async function download(page, button) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  return parseCsv(readFileSync(await file.path(), "utf8"));
}

export async function pressOnMap(page, ...keys) {
  await page.focus("#map");
  for (const key of keys) await page.keyboard.press(key);
}

/** The page shows four digits or more. */
export function assertShown(text, value, tolerance = 5.001e-4 * Math.abs(value)) {
  assert.ok(Math.abs(Number(text) - value) <= tolerance, `${text} is shown for ${value}`);
}

export function mean(values) {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}
