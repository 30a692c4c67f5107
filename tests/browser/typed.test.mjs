/** Models that are not presets, typed as a lecturer would. */
import assert from "node:assert/strict";
import { browserTest, site } from "./browser-test.mjs";
import { dataOf, eventually, exported, finished, says, view, write } from "./harness.mjs";
import { writeLink } from "./link-module.mjs";

const stiff = "x' = x*(1 - y); y' = k*(x - y); k = 1e6; x(0) = 0.1; y(0) = 0.1";
const logistic = "x[n+1] = r*x[n]*(1 - x[n]); r = 3.7 in [2.5, 4]; x(0) = 0.2";

const open = async (page, text, views) => page.goto(site + (await writeLink({ text, views })));
const drawing = async (page, plot) => (await exported(page, plot, "SVG")).content.toString();

browserTest(
  "sweeps that never answer hold up no single answer, and leave nothing of the last model on show",
  async (page) => {
    await page.addInitScript(() => {
      const post = Worker.prototype.postMessage;
      Worker.prototype.postMessage = function (message) {
        const isSweep =
          /sketch|lyapunovExponents/.test(message.name) || (message.name === "overview" && message.options.count);
        const endless = message.text?.includes("k*") && isSweep;
        if (!endless) post.call(this, message);
      };
    });
    await page.goto(`${site}#model=hutchinson&view=verdict,diagram,exponent,characteristic`);
    await says(page, "settles on a cycle");
    await finished(page, "diagram");
    await write(page, stiff);
    await says(page, "x settles at 1.");
    await page.getByText("settles on a cycle").waitFor({ state: "hidden" });
    await page.locator('[data-plot="exponent"] canvas').waitFor({ state: "hidden" });
    await page.getByRole("slider", { name: "k" }).fill("500000");
    await says(page, "500000", "characteristic");
    await eventually(async () => assert.equal(await view(page, "diagram").getAttribute("data-stale"), null));
  },
  { viewport: { width: 1400, height: 1400 } },
);

browserTest("the verdict says what happens at a fold, round a centre, under forcing and in chaos", async (page) => {
  await open(page, "N' = N*(1 - N/100) - h; h = 20 in [0, 40]; N(0) = 50", ["verdict"]);
  await says(page, /N collapses above h = 25\..*It vanishes at h = 25 in a fold bifurcation\./);
  await write(page, "x' = x - x*y; y' = x*y - y; x(0) = 2; y(0) = 1");
  await says(page, /x follows a cycle.*roots are 0 ± 1i/);
  await write(page, "x' = sin(t) - x; x(0) = 1");
  await says(page, /repeats with the forcing\..*forced with period 6\.2832/);
  await write(page, logistic);
  await says(page, /exponent is 0\.3\d\d ± 0\.00\d\./);
});

browserTest("a window that closes is called a point delay, and opens again", async (page) => {
  const text = "x' = 1.7*x*(1 - memory(x, uniform(1 - w, 1 + w))); w = 0.3 in [0, 1]; history x = 0.5";
  await open(page, text, ["kernel"]);
  await says(page, "Mean delay 1", "kernel");
  await page.getByRole("slider", { name: "w" }).fill("0");
  await says(page, "point delay", "kernel");
  await view(page, "kernel").locator("canvas").waitFor({ state: "hidden" });
  await page.getByRole("slider", { name: "w" }).fill("0.5");
  await view(page, "kernel").locator("canvas").waitFor();
});

browserTest(
  "a map's return map is of its values unless it has a delay, when its portrait is of points",
  async (page) => {
    await open(page, logistic, ["portrait", "return"]);
    await finished(page, "return");
    assert.match(await drawing(page, "return"), /x\[n \+ 1\]/);
    const pairs = (await dataOf(page, "return")).filter(([name]) => name === "values");
    assert.ok(pairs.length > 100 && pairs.every(([, x, next]) => Math.abs(3.7 * x * (1 - x) - next) < 1e-6));
    await write(page, "x[n+1] = 2.1*x[n]*(1 - x[n-1]); history x = 0.4");
    await eventually(async () => assert.match(await drawing(page, "return"), /maximum of x/));
    assert.ok((await drawing(page, "portrait")).split("<circle").length > 40);
  },
);

browserTest("an epidemic's diagram lists only what it draws, and shows no rounding error as growth", async (page) => {
  const text = "S' = -b*S*I; I' = b*S*I - 0.1*I; R' = 0.1*I; b = 0.3; S(0) = 0.999; I(0) = 0.001; R(0) = 0";
  await open(page, text, ["diagram", "exponent"]);
  await finished(page, "diagram");
  assert.doesNotMatch(await drawing(page, "diagram"), />\s*cycle\s*</);
  assert.doesNotMatch(await drawing(page, "exponent"), />\s*[\d.]+e−\d\d\s*</);
});

browserTest("the amplitude that l1 predicts stops soon after the cycles turn back", async (page) => {
  await open(page, "v' = v - v^3/3 - w + I; w' = 0.08*(v + 0.7 - 0.8w); I = 0.5 in [0, 2]", ["diagram"]);
  await finished(page, "diagram");
  const predicted = (await dataOf(page, "diagram")).filter(([name]) => name.includes("predicted"));
  assert.ok(predicted.length > 0 && predicted.every(([, value]) => value > 0.3 && value < 1.45));
});

browserTest("a stiff model's slow root is framed, and its fast one named", async (page) => {
  await open(page, stiff.replace("1e6", "10000"), ["roots"]);
  await finished(page, "roots");
  assert.match(await drawing(page, "roots"), /next root at −10000/);
});

browserTest("the chart warns of a continuum of equilibria", async (page) => {
  await open(page, "S' = -b*S*I; I' = b*S*I - g*I; b = 0.3; g = 0.1; S(0) = 0.99; I(0) = 0.01", ["chart"]);
  await says(page, "the shading may mislead", "chart");
});

browserTest(
  "the words in a density's characteristic equation wrap on a phone",
  async (page) => {
    await page.goto(`${site}#model=mckendrick&view=characteristic`);
    const formula = (await finished(page, "characteristic")).locator(".formulas:has(math)");
    await says(page, "G is the response of births", "characteristic");
    assert.ok(await formula.evaluate((box) => box.scrollWidth <= box.clientWidth));
  },
  { viewport: { width: 360, height: 740 } },
);

browserTest("exponential growth is shown over a time in which its shape can be seen", async (page) => {
  await open(page, "N' = r*N; r = 0.5; N(0) = 10", ["series"]);
  await finished(page, "series");
  const last = Number((await dataOf(page, "series")).at(-1).at(-1));
  assert.ok(last > 500 && last < 1e5, `${last}`);
});
