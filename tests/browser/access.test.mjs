/** Accessibility: axe-core in light and dark, and the keyboard alone. */
import assert from "node:assert/strict";
import { browserTest, site } from "./browser-test.mjs";
import { audit, eventually, finished, picture, says, view, write } from "./harness.mjs";

for (const colorScheme of ["light", "dark"]) {
  const steps = async (page) => {
    const views = ["series", "roots", "diagram", "orbit", "chart", "kernel", "characteristic"];
    await page.goto(`${site}#model=cohen&view=${views}`);
    for (const id of ["verdict", ...views]) await finished(page, id);

    await audit(page);
    await page.getByRole("button", { name: "Models" }).click();
    await audit(page);
    await page.keyboard.press("Escape");
    await page.getByRole("button", { name: "Share" }).click();
    await finished(page.getByRole("dialog"), "verdict");
    await audit(page);
    await page.keyboard.press("Escape");
    await write(page, "x' = x^2 + y");
    await page.locator(".mistake").waitFor();
    for (const id of ["verdict", ...views]) await finished(page, id);
    await audit(page);
  };
  browserTest(`axe-core finds no serious fault, ${colorScheme}`, steps, {
    colorScheme,
    viewport: { width: 1400, height: 2400 },
  });
}

browserTest("the keyboard passes through the editor to the sliders, and plots describe themselves", async (page) => {
  await page.goto(`${site}#model=hutchinson&view=roots`);
  await page.getByRole("textbox", { name: "The model's text" }).focus();
  const slider = page.getByRole("slider", { name: "tau" });
  for (let presses = 0; presses < 4 && !(await slider.evaluate((node) => node.matches(":focus"))); presses++)
    await page.keyboard.press("Tab");
  await page.keyboard.press("PageDown");
  await says(page, "is stable");
  await view(page, "roots")
    .getByRole("img", { name: /0 growing\. The leading one is −0\.0/ })
    .waitFor();
});

browserTest("the theme button redraws the plots", async (page) => {
  await page.goto(`${site}#model=hutchinson&view=series`);
  await finished(page, "series");
  const light = await picture(page, "series");
  await page.getByRole("button", { name: "light and dark" }).click();
  await eventually(async () => assert.notDeepEqual(await picture(page, "series"), light));
});
