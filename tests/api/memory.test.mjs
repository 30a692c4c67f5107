/** The engine's memory stays flat under long use. It can only grow, so its size shows the peak. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { freshEngine } from "./engine.mjs";

const preset = (id) => readFileSync(`www/presets/${id}.txt`, "utf8");

/** Repeats `action` to warm up, then ten times as often, which may take no more than one further page. */
function assertFlat(engine, count, action) {
  for (let index = 0; index < count; index += 1) action(index);
  const before = engine.bytes();
  for (let index = count; index < 11 * count; index += 1) action(index);
  assert.ok(engine.bytes() <= before + 2 ** 16, `${before} bytes grew to ${engine.bytes()}`);
}

for (const id of ["mackey-glass", "gompertz-map", "easterlin", "fertility-feedback", "pollution", "mckendrick"]) {
  test(`a stepped run of ${id} needs no more memory as it goes on`, async () => {
    const engine = await freshEngine();
    const run = new engine.Run(preset(id), { rtol: 1e-6 });
    assertFlat(engine, id === "mckendrick" ? 100 : 2000, () => assert.equal(run.step(5).stopped, undefined));
  });
}

test("a run whose parameters keep changing needs no more memory", async () => {
  const engine = await freshEngine();
  const run = new engine.Run(preset("hutchinson"), {});
  assertFlat(engine, 1000, (index) => {
    run.set({ tau: 1.8 + 0.3 * Math.sin(index) });
    run.step(0.1);
  });
});

test("models need no freeing", async () => {
  const engine = await freshEngine();
  assertFlat(engine, 300, (index) => engine.call(`x' = -${1 + index / 1e4}*x(t - 1)`, "simulate", { until: 5 }));
});

test("a refusal comes before any large allocation", async () => {
  const engine = await freshEngine();
  const axis = (param) => ({ param, from: 0.5, to: 1, count: 1e6 });
  for (const [call, options] of [
    ["simulate", { until: 1, samples: 1e9 }],
    ["scan", { param: "tau", from: 0, to: 1, count: 1e9 }],
    ["chart", { x: axis("tau"), y: axis("a") }],
  ])
    assert.throws(() => engine.call(preset("hutchinson"), call, options), /limit/);
  assert.ok(engine.bytes() < 4e6);
});
