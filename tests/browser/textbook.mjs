/** The models of tests/textbook.json, typed as books give them, and how to open one and wait for it. */
import { readFileSync } from "node:fs";
import { view } from "./harness.mjs";
import { writeLink } from "./link-module.mjs";

/**
 * The verdict must match each pattern of `says`, and none of `never`. A `signed` model's diagram goes below zero.
 * @type {{name: string, text: string, param?: string, variable?: string, says?: string[], never?: string[], signed?: boolean}[]}
 */
export const textbook = JSON.parse(readFileSync("tests/textbook.json", "utf8"));

/** Every card is on screen, and so at work. */
export const tall = { viewport: { width: 1366, height: 1400 } };

/** In milliseconds. A card may rest this long between two parts of its work. */
const lull = 500;

/**
 * Opens a model, and gives the seconds from the first sight of its verdict until no card is busy.
 * @param {import("playwright-core").Page} page @param {string} site @param {(typeof textbook)[number]} model
 */
export async function settle(page, site, { text, param, variable }) {
  await page.goto(site + (await writeLink({ text, param, variable })));
  await view(page, "verdict").waitFor();
  const busy = page.locator('[data-view][aria-busy="true"]:visible');
  const began = Date.now();
  for (;;) {
    await busy.first().waitFor({ state: "detached" });
    const seconds = (Date.now() - began) / 1000;
    await page.waitForTimeout(lull);
    if ((await busy.count()) === 0) return seconds;
  }
}
