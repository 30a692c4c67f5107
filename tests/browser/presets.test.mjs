/** Every preset opens, and every view that applies to it is drawn. */
import assert from "node:assert/strict";
import { presetTexts } from "../../scripts/site.mjs";
import { browserTest, site } from "./browser-test.mjs";
import { finished, picture, says } from "./harness.mjs";

for (const [id, text] of Object.entries(presetTexts())) {
  const plots = ["series", "roots", "diagram", "portrait"];
  if (text.includes("memory(")) plots.push("kernel");
  if (text.includes("density ")) plots.push("age");
  const steps = async (page) => {
    await page.goto(`${site}#model=${id}`);
    await says(page, /The equilibrium .* is (un)?stable\.It (lost|loses|gained|gains) stability at .*From its history/);
    // Waiting for every last refinement would take minutes. views.test.mjs does that for some.
    await page.locator(".card[data-stale]:visible").first().waitFor({ state: "detached" });
    for (const plot of plots) assert.ok((await picture(page, plot)).coloured > 60, plot);
    if (text.match(/ in \[/g).length > 1)
      await page.getByRole("img", { name: /stable in [1-9]\d?% of the chart/ }).waitFor();
    await (await finished(page, "return")).locator("[data-drawn], .caption:not(:empty)").first().waitFor();
    await (await finished(page, "characteristic")).locator("math").waitFor();
    assert.doesNotMatch(await page.locator("main").innerText(), /could not be typeset|undefined|NaN|worker failed/);
  };
  browserTest(id, steps, { viewport: { width: 1400, height: 2600 } });
}
