/** The main flow, and what the page does with bad input. */
import assert from "node:assert/strict";
import { browserTest, origin, site } from "./browser-test.mjs";
import {
  dataOf,
  editorText,
  eventually,
  finished,
  parameterValue,
  picture,
  says,
  slideToStable,
  view,
  write,
} from "./harness.mjs";

browserTest("it opens on a working model, from a sub-folder, and keeps to its origin", async (page) => {
  const addresses = [];
  page.context().on("request", (request) => addresses.push(request.url()));
  await page.goto(site);
  await says(page, "The equilibrium x = 1 is unstable.");
  await says(page, "It lost stability at τ = 1.5708 in a supercritical Hopf bifurcation (l1 = −0.214, period 6.28).");
  await says(page, "settles on a cycle");
  await view(page, "equations").locator("math").first().waitFor();
  await slideToStable(page);
  await says(page, "It loses stability at τ = 1.5708");
  await eventually(async () => assert.match(await editorText(page), /^tau = 1 in \[0, 3\]$/m));
  assert.deepEqual(
    addresses.filter((address) => !address.replace("blob:", "").startsWith(origin)),
    [],
  );
  assert.deepEqual(await page.context().cookies(), []);
});

browserTest("a typed model gets its own sliders and verdict", async (page) => {
  await page.goto(site);
  await write(page, "");
  await page.keyboard.type("u' = -k*u(t - lag)\nlag = 2 in [0, 5]\nk = 0.5\nhistory u = 1");
  await says(page, "The equilibrium u = 0 is stable.");
  await says(page, "loses stability at lag = 3.1416");
  assert.equal(await page.locator("#parameters").getByRole("slider").count(), 2);
});

browserTest(
  "a mistake is underlined in place, and the last good plots stay and still follow the sliders",
  async (page) => {
    await page.goto(`${site}#model=hutchinson&view=series`);
    await finished(page, "series");
    const [text, before] = [await editorText(page), await picture(page, "series")];
    await write(page, text.replace("t - tau", "t - tua"));
    await page.locator("#fault", { hasText: /Line 3: .*Did you mean `?tau/ }).waitFor();
    assert.equal(await page.locator(".mistake").textContent(), "tua");
    await finished(page, "series");
    assert.deepEqual(await picture(page, "series"), before);
    await slideToStable(page);
    assert.match(await editorText(page), /tua/);
    await write(page, text);
    await says(page, "is unstable");
    assert.equal(await page.locator(".mistake").count(), 0);
  },
);

browserTest("a blow-up or a domain error shows the run so far and says what happened", async (page) => {
  await page.goto(`${site}#model=hutchinson&view=series`);
  for (const [equations, cause] of [
    ["x' = x^2", "blew up"],
    ["x' = -1\ny' = sqrt(x)", "domain"],
  ]) {
    await write(page, `${equations}\nhistory x = 1`);
    await says(page, new RegExp(`${cause} at t = (1|0.99)`), "series");
    await finished(page, "series");
    const times = (await dataOf(page, "series")).slice(1).map(([t]) => Number(t));
    assert.ok(times.length > 10 && times.at(-1) <= 1.001);
  }
});

browserTest("an endless run meets the work limit, and the editor works meanwhile", async (page) => {
  await page.goto(`${site}#model=hutchinson&view=series`);
  const endless = "x' = 1e7*y\ny' = -1e7*x + 0*x(t - 100)\nhistory x = 1\nhistory y = 0";
  await write(page, endless);
  await write(page, "z' = 2 - z\nhistory z = 0");
  await says(page, "The equilibrium z = 2 is stable.");
  await write(page, endless);
  await page.getByLabel("Run until").fill("1000");
  await page.keyboard.press("Enter");
  await says(page, "met the work limit", "series");
});

browserTest("a missing start is said, and a model that uses t is told what does not apply", async (page) => {
  await page.goto(site);
  await write(page, "x' = exp(-t) - x");
  await says(page, "No start is given", "equations");
  await says(page, "depend on time itself");
  assert.ok(await view(page, "roots").isHidden());
});

browserTest("the gallery shows each preset's name, equation and source, and opens it", async (page) => {
  await page.goto(site);
  await page.getByRole("button", { name: "Models" }).click();
  const card = page.getByRole("listitem").filter({ hasText: "Mackey-Glass equation" });
  await card.locator("math").first().waitFor();
  assert.match(await card.textContent(), /Mackey and Glass \(1977\)/);
  await card.click();
  await says(page, "is chaotic");
});

for (const [locale, grouped] of [
  ["de-DE", 1.25],
  ["en-GB", undefined],
]) {
  const steps = async (page) => {
    await page.goto(`${site}#model=hutchinson&view=roots`);
    const [box, slider] = [page.getByLabel("Value of tau"), page.getByRole("slider", { name: "tau" })];
    const enter = (text) => box.fill(text).then(() => box.press("Enter"));
    for (const [text, value] of [["1,5", 1.5], ["0.5", 0.5], ["４,５", 4.5], ["1,250", grouped], ["abc"], [""]]) {
      const before = await slider.inputValue();
      await enter(text);
      assert.equal(await box.getAttribute("aria-invalid"), String(value === undefined), text);
      assert.equal(await slider.inputValue(), String(value ?? before), text);
    }
    await slider.fill("2");
    assert.equal(await parameterValue(page, "tau"), 2);
  };
  browserTest(`number boxes take either decimal mark and refuse what is in doubt, in ${locale}`, steps, { locale });
}

browserTest("a browser with no WebAssembly gets a plain message", async (page) => {
  await page.addInitScript(() => delete globalThis.WebAssembly);
  await page.goto(site);
  await page.getByRole("alert").filter({ hasText: "needs WebAssembly" }).waitFor();
});

browserTest(
  "the first plot does not wait for the further views, and a card says if they cannot be had",
  async (page) => {
    await page.route("**/further-*.js", (route) => route.fulfill({ contentType: "text/javascript", body: "throw 0" }));
    await page.goto(site);
    await finished(page, "series");
    await says(page, "Bifurcation diagram: this view could not be loaded.", "diagram");
  },
);
