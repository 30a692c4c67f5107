/** Runs in the built engine: its compiled loop, and its noise. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "../../dist/hopflab.js";

const { Model } = await load();

test("a scan's compiled loop gives the bits of a run by itself", () => {
  for (const text of [
    "x' = 2*x(t - tau)/(1 + x(t - tau)^9.65) - x",
    "x' = 300*x(t - tau)*exp(-x(t - tau)) - 4*x",
    "x' = 2.2*x*(1 - memory(x, gamma(6.5, 6.5/tau)))",
    "x' = x*(1 - x(t - tau)/(1 + 0.2*sin(t)) - 0.2*y(t - 0.4)); y' = x - y + if(mod(t, 7) < 1, 1, 0)",
    "x' = x*(1 - x(t - tau)); every 5: x = x/2",
    "x' = y; y' = tau^9*(1 - x^2)*y - x",
    "x' = x(t - tau)*x^2",
    "x' = b(t - tau) - x; b = 2*x/(1 + x^10); history x = 0.5",
    "B(t) = 5*S*(1 - S); S = memory(B, kernel(exp(-s/3)/2, tau, tau + 2)); history B = 0.9",
    "x' = 1.3*x*(1 - memory(x, uniform(0.5*tau, 1.5*tau))); history x = 0.5",
    "x' = x*(1 - x(t - tau) + 0.3*x'(t - tau)); history x = 0.5",
    "x' = 20*(tanh(-30*x(t - tau)) - x); history x = if(-0.07 < t < -0.05, 1, 0.1)",
  ]) {
    const model = Model.parse(`${text}; tau = 1`);
    const watched = { param: "tau", transient: 80, duration: 40 };
    const together = model.scan({ ...watched, from: 0.1, to: 2, count: 11 });
    for (const [index, value] of together.values.entries()) {
      const alone = model.scan({ ...watched, values: [value] });
      for (const field of ["min", "max", "period", "regime", "stopped"])
        assert.deepEqual(alone[field][0], together[field][index], `${text} at ${value}: ${field}`);
    }
  }
});

test("a seed keeps its path from one release to the next, so that links do", () => {
  const walk = Model.parse("x' = w; noise w; x(0) = 0");
  const { x } = walk.simulate({ times: [1, 4], seed: 7 }).values;
  assert.deepEqual(
    Array.from(x, (value) => value.toFixed(9)),
    ["-0.112491794", "0.815088567"],
  );
  assert.notEqual(walk.simulate({ times: [1] }).values.x[0], x[0]);
  assert.throws(() => walk.simulate({ times: [1], seed: 0.5 }), /whole number/);
});
