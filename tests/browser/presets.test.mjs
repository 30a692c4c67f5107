/** Every preset opens with a verdict, and draws the views that it opens with. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { presetTexts } from "../../scripts/site.mjs";
import { browserTest, site } from "./browser-test.mjs";
import { eventually, finished, picture, says } from "./harness.mjs";

const released = Object.keys(JSON.parse(readFileSync("tests/browser/pinned-links.json", "utf8")).presets);
/** Each of the five papers' models has a threshold within its first slider's range. */
const threshold = / (above|below) .*The equilibrium .* is (un)?stable\. It (lost|loses|gained|gains) stability at /;

for (const [id, text] of Object.entries(presetTexts())) {
  const steps = async (page) => {
    await page.goto(`${site}#model=${id}`);
    await says(page, /settles|cycle|chaotic|periodic|dies out|paths/);
    if (released.includes(id)) await says(page, threshold);
    // Waiting for every last refinement would take minutes. views.test.mjs does that for some.
    await page.locator(".card[data-stale]:visible").first().waitFor({ state: "detached" });
    const plots = await page
      .locator(".body > [data-plot]:first-child:visible")
      .evaluateAll((all) => all.map((plot) => plot.dataset.plot));
    assert.ok(plots.includes("series") && plots.length > 1);
    // An outbreak or a model with events has no branch, so its diagram holds only the runs' grey dots.
    const hasBranches =
      (await page.getByText("The equilibrium").count()) > 0 || (await page.getByText("is forced").count()) > 0;
    for (const plot of plots.filter((plot) => plot !== "diagram" || hasBranches))
      await eventually(async () => assert.ok((await picture(page, plot)).coloured > 30, plot));
    if (released.includes(id)) {
      await page.goto(`${site}#model=${id}&view=chart,return,characteristic`);
      // A chart needs two parameters.
      if (text.match(/ in \[/g).length > 1)
        await page.getByRole("img", { name: /stable in [1-9]\d?% of the chart/ }).waitFor();
      await (await finished(page, "return")).locator("[data-drawn], .caption:not(:empty)").first().waitFor();
      await (await finished(page, "characteristic")).locator("math").waitFor();
    }
    assert.doesNotMatch(await page.locator("main").innerText(), /could not be typeset|undefined|NaN|worker failed/);
  };
  browserTest(id, steps, { viewport: { width: 1400, height: 2600 } });
}
