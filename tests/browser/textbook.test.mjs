/** Models typed as books give them, with no range and no option: a true verdict, a readable diagram and few notes. */
import assert from "node:assert/strict";
import { load } from "../../dist/hopflab.js";
import { browserTest, site } from "./browser-test.mjs";
import { dataOf, exported, finished, says, view } from "./harness.mjs";
import { writeLink } from "./link-module.mjs";
import { settle, tall, textbook } from "./textbook.mjs";

const { Model } = await load();

async function verticalRange(page) {
  const name = await view(page, "diagram").locator("canvas").first().getAttribute("aria-label");
  const [, ...ends] = /The vertical axis runs from (\S+) to (\S+)\. /.exec(name);
  return ends.map((end) => Number(end.replaceAll("−", "-")));
}

/** The frame against a scan over the parameter's slider. */
async function checkFrame(page, { text, signed }) {
  const [bottom, top] = await verticalRange(page);
  const param = await page.getByLabel("Parameter of the diagram").inputValue();
  const variable = await page.getByLabel("Variable in the diagram").inputValue();
  const model = Model.parse(text);
  if (model.populations.includes(variable) && !signed) assert.ok(-bottom <= 0.12 * (top - bottom), `from ${bottom}`);
  const { min: from, max: to } = model.parameters.find(({ name }) => name === param);
  const { regime, min, max } = model.scan({ param, from, to, count: 16, variable });
  const ends = regime.flatMap((kind, at) => (["stopped", "unsettled"].includes(kind) ? [] : [min[at], max[at]]));
  if (ends.length < 10) return;
  ends.sort((a, b) => a - b);
  const size = Math.max(-ends[0], ends.at(-1), Math.abs(model.simulate({ times: [0] }).values[variable][0]), 1e-300);
  assert.ok(top - bottom <= 12 * size || size < 1e-9, `${bottom} to ${top}, for runs of size ${size}`);
  const middle = ends[ends.length >> 1];
  assert.ok(bottom <= middle && middle <= top, `${bottom} to ${top} misses ${middle}`);
}

for (const model of textbook.filter(({ says, never }, index) => says || never || index % 4 === 0)) {
  const steps = async (page) => {
    await settle(page, site, model);
    const verdict = (await view(page, "verdict").innerText()).replace(/\s+/g, " ");
    for (const pattern of model.says ?? []) assert.match(verdict, new RegExp(pattern, "i"));
    for (const pattern of [...(model.never ?? []), "undefined|NaN|stays so"])
      assert.doesNotMatch(verdict, new RegExp(pattern));
    const notes = await page.locator(".notes li:visible").allInnerTexts();
    assert.ok(notes.length <= 2 && !notes.join().includes("Newton"), notes.join("\n"));
    if (await view(page, "diagram").isVisible()) await checkFrame(page, model);
  };
  browserTest(model.name, steps, tall);
}

const named = (name) => textbook.find((model) => model.name === name);

browserTest(
  "the logistic map's diagram is the one in the books",
  async (page) => {
    await settle(page, site, named("the logistic map, as first typed"));
    const drawing = (await exported(page, "diagram", "SVG")).content.toString();
    for (const words of [/x persists/, /cycles begin \(flip\)/, /period doubles/, />\s*4\.0\s*</])
      assert.match(drawing, words);
    assert.doesNotMatch(drawing, /run stopped/);
    const [bottom, top] = await verticalRange(page);
    assert.ok(bottom > -0.1 && top > 1 && top < 1.1, `${bottom} to ${top}`);
    const chaos = (await dataOf(page, "diagram")).filter(([name, r]) => name === "simulated extrema" && r > 3.6);
    assert.ok(new Set(chaos.map(([, r]) => r)).size > 20);
  },
  tall,
);

browserTest("an epidemic's diagram says who invades, and has negative infectives only on request", async (page) => {
  const { text } = named("SIS");
  const lowest = async (keys) => {
    await page.goto(site + (await writeLink({ text, views: ["diagram"] })) + keys);
    await page.reload();
    await finished(page, "diagram");
    const rows = (await dataOf(page, "diagram")).filter(([name]) => name.includes("equilibrium"));
    return Math.min(...rows.map(([, , level]) => Number(level)));
  };
  assert.equal(await lowest(""), 0);
  assert.match((await exported(page, "diagram", "SVG")).content.toString(), /I invades/);
  assert.ok((await lowest("&negative=1")) < -100);
});

browserTest("an epidemic's chart draws the threshold, and is stable on both sides of it", async (page) => {
  const text =
    "S' = mu - beta*S*I - mu*S; I' = beta*S*I - (g + mu)*I; beta = 3; g = 1; mu = 0.1; S(0) = 0.9; I(0) = 0.1";
  await page.goto(site + (await writeLink({ text, views: ["chart"], param: "beta", second: "g" })));
  await finished(page, "chart");
  await page.getByRole("img", { name: /stable in (9\d|100)% of the chart/ }).waitFor();
  const curve = (await dataOf(page, "chart")).filter(([name]) => name.startsWith("threshold"));
  assert.ok(curve.length > 5 && curve.every(([, beta, g]) => Math.abs(beta - g - 0.1) < 1e-6));
});

browserTest("what a diagram lacks is said once, with the details a click away", async (page) => {
  await page.goto(
    site + (await writeLink({ text: named("nonlinear incidence").text, param: "beta", views: ["diagram"] })),
  );
  const notes = (await finished(page, "diagram")).locator(".notes li");
  assert.deepEqual(await notes.allInnerTexts(), ["Some cycles could not be computed in full."]);
  await notes.locator("summary").click();
  assert.match(await notes.innerText(), /Cycles from β = 45\.511: The branch of cycles ends at/);
  await says(page, "I peaks at");
});
