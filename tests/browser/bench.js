// Times the page that benches/explorer.rs writes, and fails if it misses a target.

import { statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { launch } from "./browser.js";

const file = process.argv[2];
const browser = await launch();
const median = (times) => times.sort((a, b) => a - b)[times.length >> 1];

/** Milliseconds from the start of the navigation to the frame after the map and a plane have colours. */
async function drawn() {
  const hasColor = (canvas) => canvas?.getContext("2d").getImageData(canvas.width / 2, canvas.height / 2, 1, 1).data[3];
  do await new Promise(requestAnimationFrame);
  while (!hasColor(document.querySelector(".plane canvas")) || !hasColor(document.getElementById("map")));
  await new Promise(requestAnimationFrame);
  return performance.now();
}

/** Milliseconds from each choice in the menu to the end of the frame that shows it. */
async function recolored() {
  const [menu, map] = [document.getElementById("coloring"), document.getElementById("map")];
  const times = [];
  for (const { value } of menu.options) {
    await new Promise((done) => setTimeout(done, 30));
    const start = performance.now();
    menu.value = value;
    menu.dispatchEvent(new Event("change"));
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    // Reading a pixel waits for drawing that the browser has put off.
    map.getContext("2d").getImageData(0, 0, 1, 1);
    times.push(performance.now() - start);
  }
  return times;
}

const loads = [];
let page;
for (let run = 0; run < 3; run++) {
  await page?.close();
  page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  await page.goto(pathToFileURL(file).href);
  loads.push(await page.evaluate(drawn));
}
const recolorings = await page.evaluate(recolored);
console.log(await page.textContent("#summary"));
console.log(await page.textContent("#notes"));
await browser.close();

for (const [name, values, target] of [
  ["file, MB", [statSync(file).size / 1e6], 30],
  ["drawn, ms", loads, 2000],
  ["recoloured, ms", recolorings, 100],
]) {
  const most = Math.max(...values);
  console.log(`${name}: median ${median(values).toFixed(1)}, most ${most.toFixed(1)} of ${values.length} (target ${target})`);
  if (most > target) process.exitCode = 1;
}
