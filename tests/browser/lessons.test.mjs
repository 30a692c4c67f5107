/** The lessons: every figure drawn, nothing too wide for a phone, no serious fault. And the links of docs/papers.md. */
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { browserTest, site } from "./browser-test.mjs";
import { audit, finished } from "./harness.mjs";

const lessons = readdirSync("www/lessons").flatMap((file) => (file.endsWith(".md") ? file.slice(0, -3) : []));

/** The exponent is drawn on the diagram's card. */
const cards = (views) => views.split(",").filter((id) => id !== "exponent");

for (const name of lessons) {
  browserTest(`the lesson ${name} is drawn and accessible, light, dark and on a phone`, async (page) => {
    await page.goto(`${site}lessons/`);
    await page.locator(`a[href="${name}.html"]`).click();
    await page.locator("footer").waitFor();
    const figures = await page.locator("hopf-lab").all();
    assert.ok(figures.length >= 2);
    for (const [width, colorScheme] of [
      [1100, "light"],
      [360, "dark"],
    ]) {
      // A figure off screen sleeps and fades, so the window is tall enough to hold them all.
      await page.setViewportSize({ width, height: 11000 });
      await page.emulateMedia({ colorScheme });
      for (const figure of figures) {
        for (const id of cards(await figure.getAttribute("view"))) await finished(figure, id);
        await figure.locator("[data-plot][data-drawn]").first().waitFor();
      }
      assert.equal(await page.getByText(/has a mistake|was left out/).count(), 0);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
      await audit(page);
    }
  });
}

browserTest("each link of docs/papers.md opens what it names", async (page) => {
  const links = readFileSync("docs/papers.md", "utf8").match(/(?<=\(http:\/\/127\.0\.0\.1:8150\/)[^)]+/g);
  for (const link of new Set(links)) {
    const [path, fragment] = link.split("#");
    if (path) {
      assert.ok(readFileSync(`dist/${path}`, "utf8").includes(fragment ? `id="${fragment}"` : "<h1>"), link);
      continue;
    }
    await page.goto("about:blank");
    await page.goto(site + link);
    for (const id of cards(new URLSearchParams(fragment).get("view"))) {
      await page.locator(`[data-view="${id}"]`).waitFor();
    }
    assert.equal(await page.getByText(/has a mistake|was left out/).count(), 0, link);
  }
});
