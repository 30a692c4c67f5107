/** What the page shows of events, noise, conserved totals and seasons. */
import assert from "node:assert/strict";
import { browserTest, site } from "./browser-test.mjs";
import { dataOf, editorText, eventually, exported, finished, says, view, write } from "./harness.mjs";
import { readLink, writeLink } from "./link-module.mjs";

const open = async (page, text, choices) => page.goto(site + (await writeLink({ text, ...choices })));

browserTest("a jump is upright and marked, and the verdict speaks of the run", async (page) => {
  await open(page, "x' = -x\nevery 2: x = x + 1\nx(0) = 1", { views: ["series"], until: 5 });
  await view(page, "series")
    .getByRole("img", { name: /Events: 2, the first at t = 2\./ })
    .waitFor();
  const [before, after] = (await dataOf(page, "series")).filter(([t]) => Number(t) === 2).map(([, x]) => Number(x));
  assert.ok(Math.abs(before - Math.exp(-2)) < 1e-5 && Math.abs(after - before - 1) < 1e-9);
  assert.match((await exported(page, "series", "SVG")).content.toString(), /event of line 2/);
  await says(page, "x settles on a cycle of period 2, between 0.1565 and 1.157.");
  await write(page, "x' = x^2\nx(0) = 1");
  await says(page, "The run blows up at t = 1.");
});

browserTest("the editor completes a statement when asked, and Enter alone still ends a line", async (page) => {
  await open(page, "x' = -x\nx(0) = 1", { views: ["series"] });
  await write(page, "x' = -x\nx(0) = 1\n");
  await page.keyboard.type("eve");
  await page.getByRole("option", { name: /every T/ }).click();
  assert.match(await editorText(page), /\nevery T: x = x\/2$/);
  await write(page, "");
  await page.keyboard.type("x' = mem");
  await page.getByRole("option", { name: /memory/ }).waitFor();
  await page.keyboard.press("Enter");
  assert.equal(await editorText(page), "x' = mem\n");
});

browserTest("the verdict names a conserved total, and says where a run ends on a continuum", async (page) => {
  const sirs = "S' = -2*S*I + w*R; I' = 2*S*I - I; R' = I - w*R; w = 0.5; S(0) = 0.99; I(0) = 0.01; R(0) = 0";
  await open(page, sirs, { views: ["diagram"] });
  await says(page, /S = 0\.5, .* is stable.*S \+ I \+ R stays 1\./);
  await page.getByRole("slider", { name: "w" }).fill("0");
  await says(page, /final size is 0\.790.*The run ends at S = 0\.(199|2).*Another start would end elsewhere/);
});

browserTest("noise has a seed, a band, and a spectrum whose prediction is the textbook's", async (page) => {
  await open(page, "x' = -x + s*w\nnoise w\ns = 1\nx(0) = 0", { views: ["series", "spectrum"], until: 10 });
  const path = async () => {
    await finished(page, "series");
    const rows = await dataOf(page, "series");
    return { rows, end: Number(rows.findLast(([name]) => name === "x")[2]) };
  };
  const first = await path();
  const top = Number(first.rows.findLast(([name]) => name.includes("lie above"))[2]);
  assert.ok(Math.abs(top - 1.645 * Math.SQRT1_2) < 0.25, `${top}`);
  await page.getByRole("slider", { name: "s", exact: true }).fill("0.5");
  assert.ok(Math.abs((await path()).end - first.end / 2) < 0.01, "the path stays put under a slider");
  await page.getByRole("button", { name: "Another path" }).click();
  const second = await path();
  assert.ok(Math.abs(second.end - first.end / 2) > 0.01);
  await eventually(async () => assert.equal((await readLink(new URL(page.url()).hash)).seed, 1));

  await finished(page, "spectrum");
  const rows = await dataOf(page, "spectrum");
  const ratios = (name) =>
    rows
      .filter(([series, f]) => series.startsWith(name) && f > 0 && f < 1)
      .map(([, f, power]) => power / (0.5 / (1 + (2 * Math.PI * f) ** 2)));
  assert.ok(ratios("predicted").length > 5 && ratios("predicted").every((ratio) => Math.abs(ratio - 1) < 1e-6));
  const mean = ratios("run").reduce((sum, ratio, _, all) => sum + ratio / all.length, 0);
  assert.ok(Math.abs(mean - 1) < 0.2, `${mean}`);

  await page.goto(
    `${site}${await writeLink({ text: "x' = -x + 0.5*w\nnoise w\nx(0) = 0", views: ["series"], until: 10 })}&seed=1`,
  );
  await page.getByRole("slider").waitFor({ state: "detached" });
  assert.ok(Math.abs((await path()).end - second.end) < 0.01, "a written seed gives the same path");
});

browserTest("a seasonal model's verdict and diagram count in periods of its forcing", async (page) => {
  // Two steps are two steps of the logistic map, at r(1 + e) and r(1 - e). That doubles its period near r = 3.45.
  const text = "x[n+1] = r*(1 + 0.01*cos(pi*n))*x[n]*(1 - x[n])\nr = 3.5 in [3.3, 3.52]\nx(0) = 0.5";
  await open(page, text, { views: ["diagram"] });
  await says(page, /repeats every 2 periods of the forcing\..*forced with period 2\./);
  assert.equal(await page.locator(".badge").textContent(), "periodic");
  await finished(page, "diagram");
  const early = (await dataOf(page, "diagram")).filter(
    ([name, r]) => name === "simulated once a period" && Number(r) === 3.3,
  );
  const levels = new Set(early.map(([, , x]) => Number(x).toFixed(3)));
  assert.equal(levels.size, 1, "a cycle of the forcing's own period is one point");
});
