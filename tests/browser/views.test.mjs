/** Clicks through each view, and checks what it shows against values known from theory. */
import assert from "node:assert/strict";
import { browserTest, site } from "./browser-test.mjs";
import {
  click,
  dataOf,
  editorText,
  eventually,
  finished,
  parameterValue,
  picture,
  pointAt,
  says,
  view,
} from "./harness.mjs";
import { writeLink } from "./link-module.mjs";

const near = (actual, expected, slack) =>
  assert.ok(Math.abs(actual - expected) <= slack, `${actual} is not ${expected}`);
const rowsNamed = (rows, name) => rows.filter(([series]) => name.test(series)).map((row) => row.slice(1).map(Number));

browserTest("the diagram moves the parameter, names its points, and follows a second slider", async (page) => {
  await page.goto(`${site}#model=hutchinson&view=diagram`);
  await finished(page, "diagram");
  await pointAt(page, "diagram", 0.8, 4);
  await click(page);
  near(await parameterValue(page, "tau"), 0.8, 0.02);
  assert.match(await (await pointAt(page, "diagram", Math.PI / 2, 1)).textContent(), /supercritical Hopf/);
  await click(page);
  near(await parameterValue(page, "tau"), Math.PI / 2, 1e-6);
  await page.getByRole("slider", { name: "a", exact: true }).fill("0.8");
  await says(page, "τ = 1.9635");
  await finished(page, "diagram");
  const rows = await dataOf(page, "diagram");
  near(rowsNamed(rows, /Hopf/)[0][0], Math.PI / 1.6, 1e-6);
  for (const name of [/^stable equilibrium/, /^unstable equilibrium/, /^simulated/, /^stable cycle/, /predicted/])
    assert.ok(rowsNamed(rows, name).length > 1, String(name));
});

browserTest("a click on a cycle shows its orbit and multipliers", async (page) => {
  await page.goto(`${site}#model=hutchinson&view=diagram`);
  await finished(page, "diagram");
  const [tau, top] = rowsNamed(await dataOf(page, "diagram"), /^stable cycle, max/).find(([value]) => value > 2.2);
  assert.match(await (await pointAt(page, "diagram", tau, top)).textContent(), /stable cycle/);
  await click(page);
  await says(page, /has period [\d.]+ and is stable/, "orbit");
  near(await parameterValue(page, "tau"), tau, 1e-5);
  near(Math.max(...(await dataOf(page, "orbit")).slice(1).map(([, x]) => Number(x))), top, 0.02);
  near(rowsNamed(await dataOf(page, "multipliers"), /trivial/)[0][0], 1, 1e-3);
});

browserTest("a subcritical Hopf point shows its unstable cycles and their fold", async (page) => {
  // The radius obeys r' = r(mu + r² − r⁴), so the cycles fold at mu = −1/4.
  const text =
    "x' = g*x - y\ny' = g*y + x\ng = mu + q - q^2\nq = x^2 + y^2\nmu = -0.1 in [-0.5, 0.3]\nhistory x = 0.1\nhistory y = 0";
  await page.goto(site + (await writeLink({ text, views: ["diagram", "series"], series: ["q"] })));
  await says(page, "loses stability at μ = 0 in a subcritical Hopf");
  await finished(page, "diagram");
  const rows = await dataOf(page, "diagram");
  near(rowsNamed(rows, /^fold of a cycle/)[0][0], -0.25, 1e-4);
  const [mu, radius] = rowsNamed(rows, /^unstable cycle, max/).find(([value]) => value < -0.08 && value > -0.2);
  near(mu + radius ** 2 - radius ** 4, 0, 1e-3);
  await pointAt(page, "diagram", mu, radius);
  await click(page);
  await says(page, "and is unstable", "orbit");
  await finished(page, "series");
  assert.deepEqual((await dataOf(page, "series"))[0], ["t", "x", "q"]);
});

browserTest(
  "the chart's Hopf curve is aτ = π/2, and a click on it gives the direction of constant period",
  async (page) => {
    await page.goto(`${site}#model=hutchinson&view=chart`);
    await finished(page, "chart");
    const rows = await dataOf(page, "chart");
    const curve = rowsNamed(rows, /^supercritical Hopf/);
    assert.ok(curve.length > 10);
    for (const [tau, a] of curve) near(a * tau, Math.PI / 2, 1e-5);
    const cells = rows.map((row) => row.map(Number)).filter(([tau, a]) => Math.abs(a * tau - Math.PI / 2) > 0.01);
    assert.ok(cells.length > 400 && cells.every(([tau, a, count]) => (count === 0) === a * tau < Math.PI / 2));
    await pointAt(page, "chart", 0.5, 1.5);
    await click(page);
    near(await parameterValue(page, "a"), 1.5, 0.03);
    await says(page, "is stable");
    await pointAt(page, "chart", ...curve.find(([tau]) => tau > 1.2 && tau < 2.5));
    await click(page);
    await says(page, /Moving τ by .* and a by .* leaves its period unchanged/, "chart");
  },
);

browserTest("chaos shows in the verdict, the exponent and the return map, and a cycle does not", async (page) => {
  await page.goto(`${site}#model=mackey-glass&view=exponent,return`);
  await says(page, /is chaotic.*exponent is 0\.0\d+/);
  await finished(page, "return");
  assert.ok(new Set(rowsNamed(await dataOf(page, "return"), /maxima/).map(([x]) => x.toFixed(3))).size > 30);
  await finished(page, "diagram");
  const exponents = (await dataOf(page, "exponent")).slice(1).map((row) => row.map(Number));
  assert.ok(rowsNamed(await dataOf(page, "diagram"), /period doubling/).length > 0);
  assert.ok(exponents.some(([tau, exponent]) => tau > 1.8 && exponent > 0.02));
  assert.ok(exponents.every(([tau, exponent]) => tau > 0.4 || exponent < 0));
  await page.getByRole("slider", { name: "tau" }).fill("1");
  await says(page, "settles on a cycle");
});

browserTest("play runs on in time, takes a slider mid-run, and pauses", async (page) => {
  await page.goto(`${site}#model=hutchinson&view=series,portrait&until=20`);
  await page.getByRole("button", { name: "Play" }).click();
  const end = async () =>
    Number(/ to ([\d.]+);/.exec(await view(page, "series").getByRole("img").getAttribute("aria-label"))[1]);
  await page.getByRole("button", { name: "Back to the whole run" }).waitFor();
  await eventually(async () => assert.ok((await end()) > 3));
  await page.getByRole("slider", { name: "tau" }).fill("0.2");
  await eventually(async () => assert.ok((await end()) > 21));
  await page.getByRole("button", { name: "Pause" }).click();
  const rows = (await dataOf(page, "series")).slice(1);
  assert.ok(Number(rows[0][0]) > 0 && rows.some(([, x]) => Number(x) > 1.2), "the overshoot of the old delay is kept");
  await page.getByRole("button", { name: "Back to the whole run" }).click();
  await eventually(async () => near(await end(), 20, 0.1));
});

browserTest("a plot zooms by drag, button and key, and resets", async (page) => {
  await page.goto(`${site}#model=hutchinson&view=roots`);
  await finished(page, "roots");
  const [whole, canvas] = [await picture(page, "roots"), view(page, "roots").getByRole("img")];
  const ways = [
    () => canvas.dragTo(canvas, { sourcePosition: { x: 200, y: 60 }, targetPosition: { x: 500, y: 200 } }),
    () => page.getByRole("button", { name: "Zoom in" }).click(),
    () => canvas.press("+"),
  ];
  for (const zoom of ways) {
    await zoom();
    assert.notDeepEqual(await picture(page, "roots"), whole);
    await page.getByRole("button", { name: "Reset the zoom" }).click();
    assert.deepEqual(await picture(page, "roots"), whole);
  }
  await page.getByRole("checkbox", { name: "Portrait" }).check();
  assert.ok((await picture(page, "portrait")).coloured > 100);
});

browserTest("a chain's panel gives K1…Kn and Hurwitz determinants that agree with the verdict", async (page) => {
  for (const [T, verdict] of [
    [1, "is unstable"],
    [0.3, "is stable"],
  ]) {
    await page.goto(`${site}#model=cohen&view=characteristic&T=${T}`);
    await says(page, verdict);
    const panel = (await finished(page, "characteristic")).getByRole("group", { name: "Coefficients" });
    assert.deepEqual(await panel.getByRole("rowheader").allTextContents(), ["K₁", "K₂", "K₃"]);
    const determinants = await panel.locator("td:last-child").allTextContents();
    assert.equal(
      determinants.some((text) => text.startsWith("−")),
      verdict === "is unstable",
    );
  }
});

browserTest("Frauenthal's estimate stands beside the exact threshold", async (page) => {
  await page.goto(`${site}#model=easterlin&view=characteristic`);
  const panel = await finished(page, "characteristic");
  assert.match(await panel.getByRole("row", { name: "Exact" }).textContent(), /2\.397.*52\.03/);
  assert.match(await panel.getByRole("row", { name: "Frauenthal" }).textContent(), /\d\.\d+/);
});

browserTest("Cohen's reduction improves with the chain's length, and opens as a model", async (page) => {
  await page.goto(`${site}#model=fertility-feedback&view=kernel`);
  const error = async () => Number(/by ([\d.]+)%/.exec(await (await finished(page, "kernel")).textContent())[1]);
  const rough = await error();
  await page.getByRole("slider", { name: "Stages" }).fill("24");
  assert.ok((await error()) < rough);
  await page.getByRole("button", { name: "Open as a model" }).click();
  await eventually(async () => assert.match(await editorText(page), /' = /));
  await says(page, /The equilibrium .*, … is/);
});

browserTest("the age profile moves, and the heat map sets its time", async (page) => {
  await page.goto(`${site}#model=mckendrick&view=age`);
  await finished(page, "age");
  const before = await picture(page, "age");
  assert.ok((await picture(page, "cohorts")).coloured > 2000);
  await page.getByRole("button", { name: "Play" }).click();
  await eventually(async () => assert.notDeepEqual(await picture(page, "age"), before));
  await page.getByRole("button", { name: "Pause" }).click();
  await page.locator('[data-plot="cohorts"] canvas').click({ position: { x: 70, y: 100 } });
  assert.ok(Number(await page.getByRole("slider", { name: "Time of" }).inputValue()) < 0.1);
});
