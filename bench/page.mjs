/** The built page in Chromium: how long a slider's move takes to show, and what is fetched for the first plot. */
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { presetTexts } from "../scripts/site.mjs";
import { setUp } from "../scripts/tools.mjs";
import { finished, host, launchChromium } from "../tests/browser/harness.mjs";
import { settle, tall, textbook } from "../tests/browser/textbook.mjs";

const MOVES = 21;
const TABS = 3;

const median = (/** @type {number[]} */ times) => times.sort((a, b) => a - b)[times.length >> 1];

/** @param {{ equilibria(): unknown }} model */
function hasEquilibrium(model) {
  try {
    return Boolean(model.equilibria());
  } catch {
    return false;
  }
}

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

/** Runs in the page before it loads: notes when the first plot is drawn. */
function markFirstPlot() {
  const mark = () => performance.getEntriesByName("drawn").length || performance.mark("drawn");
  new MutationObserver(mark).observe(document, { subtree: true, attributeFilter: ["data-drawn"] });
}

/** Runs in the page. */
function fetchedForFirstPlot() {
  const [{ startTime: drawn }] = performance.getEntriesByName("drawn");
  const entries = performance.getEntriesByType("resource");
  return entries.filter((entry) => entry.startTime + entry.duration < drawn).map(({ name }) => name);
}

/** It is always the project's own dist/ that is served. @param {import("./table.mjs").Bench} bench */
export async function page({ builds, unit, table }) {
  await setUp(["chromium"]);
  const { site } = await host();
  const browser = await launchChromium();

  /**
   * @param {string} fragment
   * @param {string[]} views that must have finished
   * @param {(tab: import("playwright-core").Page) => Promise<number>} measure
   */
  async function measured(fragment, views, measure) {
    const tab = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    try {
      await tab.addInitScript(markFirstPlot);
      await tab.goto(site + fragment);
      for (const id of views) await finished(tab, id);
      return [await measure(tab)];
    } finally {
      await tab.close();
    }
  }

  /**
   * The median time from the input event until `views` are redrawn, in the least disturbed of a few fresh tabs.
   * @param {string} fragment @param {string[]} views
   */
  async function slide(fragment, views) {
    const moves = async (/** @type {import("playwright-core").Page} */ tab) =>
      median(await tab.evaluate(timeMoves, { slider: 0, views, moves: MOVES })) / 1000 / unit;
    const medians = [];
    while (medians.length < TABS) medians.push(...(await measured(fragment, views, moves)));
    return [Math.min(...medians)];
  }

  await table.row("Download for the first plot, gzipped", { most: 1500, unit: "KB" }, () =>
    measured("", ["series"], async (tab) => {
      const fetched = (await tab.evaluate(fetchedForFirstPlot)).filter((name) => name.startsWith(site));
      const files = ["index.html", ...fetched.map((name) => name.slice(site.length))];
      return files.reduce((sum, file) => sum + gzipSync(readFileSync(`dist/${file}`), { level: 9 }).length, 0) / 1000;
    }),
  );
  for (const [id, text] of Object.entries(presetTexts())) {
    const hasAges = text.includes("# Topic: Age structure");
    // A forced model has no roots.
    const views = hasEquilibrium(builds[0].Model.parse(text)) ? ["series", "roots"] : ["series"];
    await table.row(`Slider move in ${id}`, { most: hasAges ? 0.5 : 0.2 }, () =>
      slide(`#model=${id}&view=${views.join(",")}`, ["verdict", ...views]),
    );
    if (!text.includes("# Topic: Phase lines and planes")) continue;
    await table.row(`Slider move in ${id}, with its phase portrait`, { most: 0.2 }, () =>
      slide(`#model=${id}&view=series,portrait`, ["verdict", "series", "portrait"]),
    );
  }
  /** @type {number[]} */
  const settled = [];
  /** The time within which that share of the textbook models has settled. @param {number} share */
  async function settling(share) {
    const context = await browser.newContext(tall);
    for (const model of textbook.slice(settled.length)) {
      const tab = await context.newPage();
      settled.push(await settle(tab, site, model));
      await tab.close();
    }
    await context.close();
    return [settled.sort((a, b) => a - b)[Math.round(share * (settled.length - 1))] / unit];
  }
  await table.row("Textbook models settle: half of them", { most: 20 }, () => settling(0.5));
  await table.row("Textbook models settle: nine in ten", { most: 42 }, () => settling(0.9));
  await table.row("Textbook models settle: all", { most: 133 }, () => settling(1));
  await browser.close();
}
