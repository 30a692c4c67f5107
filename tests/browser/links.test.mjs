/** Links in the browser: the address bar, Copy link, Back, reloads and links from strangers. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { browserTest, site } from "./browser-test.mjs";
import { editorText, eventually, exported, finished, parameterValue, picture, says, view, write } from "./harness.mjs";
import { readLink, writeLink } from "./link-module.mjs";

const inAddress = (page, check) => eventually(async () => check(await readLink(new URL(page.url()).hash)));

const copiesAndReopens = async (page) => {
  await page.goto(site);
  await write(page, "# Mine\nN' = r*N*(1 - N(t - 2))\nr = 0.5\nhistory N = 0.2\n");
  await page.getByRole("slider", { name: "r", exact: true }).fill("0.9");
  await page.getByRole("checkbox", { name: "Bifurcation diagram" }).uncheck();
  await view(page, "series").getByRole("button", { name: "Zoom in" }).click();
  await says(page, "N = 1 is unstable");
  await finished(page, "series");
  await page.getByRole("button", { name: "Copy link" }).click();
  await page.getByRole("button", { name: "Copied" }).waitFor();
  const link = await page.evaluate(() => navigator.clipboard.readText());
  await eventually(async () => assert.equal(page.url(), link));
  const state = await readLink(new URL(link).hash);
  assert.ok(state.views && state.until && state.bounds.r && state.param, "defaults are written out");

  const [before, other] = [await picture(page, "series"), await page.context().newPage()];
  await other.goto(link);
  await finished(other, "series");
  assert.deepEqual(await picture(other, "series"), before);
  assert.match(await editorText(other), /^r = 0.9$/m);
  assert.equal(await view(other, "diagram").count(), 0);
};
browserTest("a copied link reopens the same figure in a new page", copiesAndReopens, {
  permissions: ["clipboard-read", "clipboard-write"],
});

browserTest("a hand-written link sets parameters and views, and says what it could not use", async (page) => {
  await page.goto(`${site}#model=hutchinson&tau=2.1&view=roots`);
  await finished(page, "roots");
  assert.equal(await parameterValue(page, "tau"), 2.1);
  assert.equal(await view(page, "series").count(), 0);
  await page.goto(`${site}#model=hutchinson&tua=2.1`);
  await page.getByRole("alert").filter({ hasText: "no “tua”" }).waitFor();
});

browserTest("Back undoes an edit, not each slider move, and a reload keeps even a broken text", async (page) => {
  await page.goto(`${site}#model=hutchinson&view=roots`);
  const original = await editorText(page);
  await write(page, original.replace("b = 1", "b = 2"));
  await says(page, "x = 0.5");
  for (const tau of [1, 1.2, 1.4]) {
    await page.getByRole("slider", { name: "tau" }).fill(String(tau));
    await inAddress(page, ({ params }) => assert.equal(params.tau, tau));
  }
  await page.goBack();
  await says(page, "x = 1 is unstable");
  assert.equal(await editorText(page), original);
  await page.goForward();
  await says(page, "x = 0.5 is stable");
  await write(page, "x' = (half a thought");
  await inAddress(page, ({ text }) => assert.match(text, /half a thought/));
  await page.reload();
  assert.equal(await editorText(page), "x' = (half a thought");
  await page.locator("#fault", { hasText: "Line 1" }).waitFor();
});

browserTest("a pinned link opens, and the same link cut short says so", async (page) => {
  const [{ link }] = JSON.parse(readFileSync("tests/browser/pinned-links.json", "utf8")).links;
  await page.goto(site + link.slice(0, -9));
  await page
    .getByRole("alert")
    .filter({ hasText: /cut short or damaged.*shown instead/ })
    .waitFor();
  await finished(page, "series");
  assert.equal(page.url(), site + link.slice(0, -9));
  await page.goto(site + link);
  await says(page, "The equilibrium x = 2 is unstable.");
  assert.ok(await page.locator("#notice").isHidden());
});

browserTest("markup in a link stays text, in the page, the exports and the snippets", async (page) => {
  const markup = '"><b id=injected>`{{< x >}}`</b></hopf-lab>';
  const text = `# ${markup}\nx' = -a*x(t - 1) # ${markup}\na = 1\nhistory x = 1`;
  await page.goto(site + (await writeLink({ text, param: markup, views: ["series"] })));
  await page.getByRole("alert").filter({ hasText: "<b id=injected>" }).waitFor();
  await finished(page, "series");
  assert.match((await exported(page, "series", "SVG")).name, /^[\w-]+\.svg$/);
  await page.getByRole("button", { name: "Share" }).click();
  for (const [format, tag] of [
    ["iframe", "<iframe src"],
    ["Quarto", "{=html}"],
    ["<hopf-lab>", "<hopf-lab"],
  ]) {
    await page.getByRole("radio", { name: format }).check();
    await eventually(async () => assert.ok((await page.getByLabel("Code to copy").inputValue()).includes(tag)));
    assert.doesNotMatch(await page.getByLabel("Code to copy").inputValue(), /<b |\{\{|"><b|`\{\{/);
  }
  assert.equal(await page.locator("#injected").count(), 0);
});

browserTest("extreme settings in a link leave the page working", async (page) => {
  const text = "x' = -a*x(t - tau)\ntau = 1\na = 1\nhistory x = 1";
  const states = [
    {
      text,
      until: 1e300,
      bounds: { tau: [0, 1e300] },
      zoom: { series: [0, 0, 0, 0], roots: [-1e307, 1e307, 1e-320, 2e-320] },
    },
    { text, until: 5e-324, params: { a: 1e308 }, zoom: { diagram: [1, 1, 1, 1], chart: [0, 0, 0, 0] } },
    { text: text.replace("a = 1", `a = 1${" ".repeat(90_000)}+ 0`), params: { a: 2 } },
    { text: `x' = ${"(".repeat(150_000)}` },
  ];
  for (const state of states) {
    await page.goto(site + (await writeLink(state)));
    await page.locator("#fault:not(:empty), .notes li, [data-drawn]").locator("visible=true").first().waitFor();
    await write(page, "z' = 3 - z\nhistory z = 0");
    await says(page, "z = 3 is stable");
  }
});
