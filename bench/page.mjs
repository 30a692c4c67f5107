/**
 * Times the built page in Chromium, and prints one JSON object.
 * sliderMs: the median time from a slider's input event until the time series, roots and verdict are redrawn.
 * firstPlotGzipBytes: all that is fetched before the first plot, gzipped.
 * With --diagram, also how long a diagram takes to follow a second slider, and what a second worker gains.
 */
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { presetTexts } from "../scripts/site.mjs";
import { finished, host, launchChromium } from "../tests/browser/harness.mjs";

const median = (/** @type {number[]} */ times) => Number(times.sort((a, b) => a - b)[times.length >> 1].toFixed(1));

/** Runs in the page. @param {{ slider: number, views: string[], moves: number }} options */
async function timeMoves({ slider, views, moves }) {
  const input = /** @type {HTMLInputElement} */ (document.querySelectorAll('#parameters [type="range"]')[slider]);
  const cards = views.map((id) => /** @type {Element} */ (document.querySelector(`[data-view="${id}"]`)));
  const behind = () => cards.some((card) => card.hasAttribute("data-stale"));
  const [start, step] = [
    input.valueAsNumber,
    Math.max(Number(input.step), (Number(input.max) - Number(input.min)) / 200),
  ];
  const times = [];
  for (let move = 1; move <= moves; move++) {
    await new Promise((frame) => requestAnimationFrame(() => setTimeout(frame)));
    input.valueAsNumber = start - move * step;
    const began = performance.now();
    input.dispatchEvent(new Event("input"));
    await new Promise((done) => {
      const observer = new MutationObserver(() => behind() || done(observer.disconnect()));
      for (const card of cards) observer.observe(card, { attributes: true });
    });
    // Reading a pixel makes the browser finish the drawing that it had only recorded.
    for (const card of cards) card.querySelector("canvas")?.getContext("2d")?.getImageData(0, 0, 1, 1);
    times.push(performance.now() - began);
  }
  return times;
}

/** Runs in the page: the same scan on one of the page's own workers and on two. @param {string} text */
async function twoWorkerGain(text) {
  const { script, engine } = /** @type {{ script: string, engine: WebAssembly.Module }} */ (
    Reflect.get(globalThis, "hired")
  );
  const workers = [new Worker(script), new Worker(script)];
  for (const worker of workers) worker.postMessage(engine);
  const time = async (/** @type {Worker[]} */ team) => {
    const chunks = Array.from({ length: 64 }, (_, chunk) =>
      Array.from({ length: 32 }, (_, at) => 0.3 + (32 * chunk + at) / 1200),
    );
    const began = performance.now();
    const lane = async (/** @type {Worker} */ worker) => {
      for (let values = chunks.pop(); values; values = chunks.pop()) {
        worker.postMessage({ text, name: "scan", options: { param: "tau", values, transient: 250, duration: 50 } });
        await new Promise((answered) => worker.addEventListener("message", answered, { once: true }));
      }
    };
    await Promise.all(team.map(lane));
    return performance.now() - began;
  };
  const [one, two] = [[Infinity], [Infinity]];
  for (let round = 0; round < 6; round++) {
    two.push(await time(workers));
    one.push(await time(workers.slice(1)));
  }
  return Number((Math.min(...one) / Math.min(...two)).toFixed(2));
}

/** Runs in the page before it loads: notes when the first plot is drawn, and what a worker is made from. */
function spy() {
  const mark = () => performance.getEntriesByName("drawn").length || performance.mark("drawn");
  new MutationObserver(mark).observe(document, { subtree: true, attributeFilter: ["data-drawn"] });
  const hired = { script: "", engine: {} };
  class Noted extends Worker {
    constructor(/** @type {string} */ script) {
      super(script);
      hired.script = script;
    }
    postMessage(/** @type {object} */ message) {
      if (message instanceof WebAssembly.Module) hired.engine = message;
      super.postMessage(message);
    }
  }
  Object.assign(globalThis, { hired, Worker: Noted });
}

const { site } = await host();
const browser = await launchChromium();

/** @param {string} fragment @param {string[]} views */
async function opened(fragment, views) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  page.setDefaultTimeout(120_000);
  await page.addInitScript(spy);
  await page.goto(site + fragment);
  for (const id of views) await finished(page, id);
  return page;
}

const first = await opened("", ["series"]);
const fetched = await first.evaluate(() => {
  const [{ startTime: drawn }] = performance.getEntriesByName("drawn");
  const finishedBefore = (/** @type {PerformanceEntry} */ entry) => entry.startTime + entry.duration < drawn;
  return performance
    .getEntriesByType("resource")
    .filter(finishedBefore)
    .map(({ name }) => name);
});
await first.close();
const files = ["index.html", ...fetched.filter((name) => name.startsWith(site)).map((name) => name.slice(site.length))];
const firstPlotGzipBytes = files.reduce(
  (sum, file) => sum + gzipSync(readFileSync(`dist/${file}`), { level: 9 }).length,
  0,
);

/** @type {Record<string, number>} */
const sliderMs = {};
const views = ["verdict", "series", "roots"];
for (const id of Object.keys(presetTexts())) {
  const page = await opened(`#model=${id}&view=series,roots,portrait`, views);
  sliderMs[id] = median(await page.evaluate(timeMoves, { slider: 0, views, moves: 41 }));
  await page.close();
}

/** @type {Record<string, number>} */
const extra = {};
if (process.argv.includes("--diagram")) {
  const page = await opened("#model=mackey-glass&view=diagram", ["diagram"]);
  extra.diagramMs = median(await page.evaluate(timeMoves, { slider: 1, views: ["diagram"], moves: 21 }));
  await finished(page, "diagram");
  extra.twoWorkerGain = await page.evaluate(twoWorkerGain, presetTexts()["mackey-glass"]);
}
await browser.close();
console.log(JSON.stringify({ sliderMs, firstPlotGzipBytes, ...extra }));
