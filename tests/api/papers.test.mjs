/** Recomputes the figures of docs/papers.md and of the lessons, and checks the formulas that they state. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { load } from "../../dist/hopflab.js";

const { Model, imaginaryRoots } = await load();
const read = (path) => readFileSync(path, "utf8");
const preset = (id) => Model.parse(read(`www/presets/${id}.txt`));
const lesson = (name) => read(`www/lessons/${name}.md`);
const figure = (name, id) => Model.parse(new RegExp(`id="${id}">([^<]+)`).exec(lesson(name))[1]);
const page = read("docs/papers.md");

const numbersIn = (text) => text.replaceAll("−", "-").match(/-?\d+(\.\d+)?/g) ?? [];
const rounded = (value, like) => value.toFixed(like.split(".")[1]?.length ?? 0).replace(/^-(?=[0.]+$)/, "");
const close = (actual, expected, tolerance = 1e-8) =>
  assert.ok(Math.abs(actual - expected) <= tolerance * Math.abs(expected), `${actual} is not ${expected}`);
const hopfPoints = (model, options) => model.bifurcations(options).filter((point) => "omega" in point);
const valuesOf = (points) => points.map((point) => point.value);

/**
 * `results` has the numbers of each row of the paper's table, in order. Every decimal number in the lesson must be
 * one of them, be quoted in the table's first two columns, or be among `choices`, the lesson's own inputs.
 */
function checkFigures(authors, results, lessonName, choices) {
  const section = page.split("\n## ").find((text) => text.startsWith(authors));
  const rows = section
    .match(/^\| .*/gm)
    .map((row) => row.split("|").slice(1, 4))
    .slice(1);
  const shown = rows
    .map(([label, , ours]) => [label.trim(), numbersIn(ours)])
    .filter(([, numbers]) => numbers.length > 0);
  const computed = results.map((row, index) => {
    const [label, numbers = []] = shown[index] ?? [];
    return [label, row.map((value, place) => rounded(value, numbers[place] ?? "0.000000"))];
  });
  assert.deepEqual(shown, computed);

  const quoted = [...rows.flatMap(([label, printed]) => numbersIn(`${label} ${printed}`)), ...choices.split(" ")];
  // Equation numbers and the ranges of sliders are no results.
  const prose = lesson(lessonName).replaceAll(/\([\d.]+\)|(Theorem|Corollary) [\d.]+| in \[.*\]/g, "");
  const isResult = (number) => results.flat().some((value) => rounded(value, number) === number);
  const unexplained = numbersIn(prose).filter(
    (number) => number.includes(".") && !quoted.includes(number) && !isResult(number),
  );
  assert.deepEqual(unexplained, []);
}

test("Chaganty, Vinayak and Raina", () => {
  const [hutchinson, blowfly] = [preset("hutchinson"), preset("blowfly")];
  const threshold = (A, B) => Math.acos(-A / B) / Math.sqrt(B * B - A * A);
  /** The Hopf point of a model whose linear part is u' = −Au − Bu(t − τ), checked against formula (4.2). */
  const hopf = (model, A, B, x, params) => {
    const point = model.lyapunovCoefficient({ param: "tau", guess: 1.02 * threshold(A, B), near: { x }, params });
    close(point.value, threshold(A, B));
    return point;
  };
  const [logistic] = hutchinson.simulate({ times: [3], params: { tau: 0 }, rtol: 1e-9 }).values.x;
  close(logistic, 1 / (1 + Math.exp(-3)), 1e-7);
  const first = hopf(hutchinson, 0, 1, 1);
  const flies = [1.01, 1.2, 2, 100].map((γ) => hopf(blowfly, 0.5, γ / 2, (1 + γ) / 3, { a: 1 + γ / 2 }));
  const { special } = blowfly.cycles({ param: "tau", guess: 2.4, near: { x: 1 }, from: 2, to: 5.5 });
  // Exponents from a finite run scatter, so these two are checked to within that scatter and not to the digit.
  const stated = [0.0205, 0.0084];
  const chaotic = { count: 2, transient: 2000, duration: 50000, params: { tau: 4.8 * flies[2].value } };
  for (const [index, exponent] of blowfly.lyapunovExponents(chaotic).entries()) close(exponent, stated[index], 0.1);
  checkFigures(
    "Chaganty",
    [
      [logistic],
      [hopf(preset("linear-delay"), 0.5, 1.5, 0).value],
      [first.value],
      [hopf(hutchinson, 0, 0.6, 1, { a: 0.6 }).value],
      [first.l1],
      [first.amplitude.x],
      [flies[2].value],
      flies.map((point) => point.l1),
      [0, 1].map((p) => hopf(preset("quadratic-delay"), 0.1, 1, 0, { p }).l1),
      [special.find((point) => point.kind === "period-doubling").value],
      stated,
    ],
    "delay",
    "5.5 11.6",
  );
});

test("Cohen, Coutsias and Neu", () => {
  const cohen = preset("cohen");
  const range = { param: "T", from: 0.1, to: 6, near: { N: 1 } };
  const windows = [
    [5, 5],
    [10, 3],
    [10, 1.99],
    [10, 2.01],
  ].map(([b, d]) => {
    const points = hopfPoints(cohen, { ...range, params: { b, d } });
    assert.equal(points.length, b * d > 20 ? 2 : 0);
    for (const { value: T, state } of points) close((1 + state.N * T) ** 2, d * state.N ** 2 * T);
    return points;
  });
  const [first] = windows[0];
  const values = [0.57, 0.6, 0.65, 1, 1.5, 2];
  const table = preset("cohen-chain").scan({ param: "T", values, variable: "N", transient: 2000, duration: 100 });

  // α is read from the roots and γ from l1, so their ratio checks the predicted size of the cycle.
  const growth = (step) => cohen.equilibrium({ near: { N: 1 }, params: { T: first.value + step } }).roots[0].re;
  const [α, γ] = [(growth(1e-5) - growth(-1e-5)) / 2e-5, (-first.omega * first.l1) / 4];
  close(2 * Math.sqrt(α / γ), first.amplitude.N, 1e-6);
  const heights = [200, 400, 1500].map((middle) => {
    const times = Array.from({ length: 501 }, (_, index) => middle + (index - 250) / 200);
    const { N, A } = figure("memory", "amplitude").simulate({ times }).values;
    const limit = (α * (0.56 - first.value)) / γ;
    close(A[250], Math.sqrt(limit / (1 + (limit / 0.05 ** 2 - 1) * Math.exp(-2 * γ * limit * middle))), 1e-3);
    return [A[250], (Math.max(...N) - Math.min(...N)) / 2];
  });
  checkFigures(
    "Cohen",
    [
      [first.state.N],
      valuesOf(windows[0]),
      valuesOf(windows[1]),
      windows[0].map((point) => point.l1),
      [cohen.cycles({ ...range, guess: first.value }).special.findLast((point) => point.kind === "hopf").value],
      table.max.map((max, index) => max - table.min[index]),
      [α, γ, first.omega],
      heights.map(([predicted]) => predicted),
      heights.map(([, simulated]) => simulated),
    ],
    "memory",
    "0.05 0.45 0.5 0.56",
  );
});

test("Kapur and Khan", () => {
  const chains = [1, 2, 3, 4];
  const predators = (r, params) =>
    hopfPoints(preset("predator-prey"), {
      param: "f",
      from: 0.3,
      to: 20,
      near: { n: 0.5, p: 0.5 },
      params: { ...params, r },
    });
  const pollution = (p, params) =>
    hopfPoints(preset("pollution"), { param: "a", from: 0.02, to: 20, near: { N: 1 }, params: { ...params, p } });

  /** The page's own condition changes sign at the point. The parameters are uneven, so no slip can cancel. */
  const changesSign = (equation, name, { value }, constants) => {
    const formula = new RegExp(`^\\(${equation}\\) (.*(\n .*)?)`, "m").exec(page)[1].replaceAll("^", "**");
    const at = new Function(name, ...Object.keys(constants), `return ${formula}`);
    const [below, above] = [1 - 1e-7, 1 + 1e-7].map((factor) => at(factor * value, ...Object.values(constants)));
    assert.ok(below * above < 0, `(${equation})`);
  };
  /** K1…Kn of leading·(λ + rate)^stages + gain·rate^stages. */
  const polynomial = (leading, rate, stages, gain) => {
    let K = leading;
    for (let stage = 0; stage < stages; stage++) K = [...K, 0].map((each, index) => each + rate * (K[index - 1] ?? 0));
    return K.with(-1, K.at(-1) + gain * rate ** stages).slice(1);
  };
  const [n, alpha, N] = [1.1 / 2.3, (1.1 / 2.3) * 1.2, 1.3 / 1.83];
  for (const stages of [...chains, 9]) {
    const [point] = predators(stages, { b: 0.7, c: 1.1, d: 2.3 });
    close(imaginaryRoots(polynomial([1, n, 0], point.value, stages, alpha))[0], point.omega, 1e-6);
    if (stages <= 4) changesSign(34 + 2 * stages, "f", point, { n, alpha });
  }
  for (const [stages, equation] of [
    [2, 55],
    [3, 58],
    [4, 60],
  ]) {
    const point = pollution(stages, { k: 1.3, b: 0.13, c: 1.7 }).at(-1);
    close(imaginaryRoots(polynomial([1, 0.13 * N], point.value, stages, 1.7 * N))[0], point.omega, 1e-6);
    changesSign(equation, "a", point, { b: 0.13, c: 1.7, N });
  }

  assert.deepEqual(pollution(1), []);
  const rates = chains.flatMap((r) => valuesOf(predators(r)));
  checkFigures(
    "Kapur",
    [
      polynomial([1, 0.5, 0], 1.3, 2, 0.5),
      rates.slice(0, 2),
      rates.slice(2),
      rates.map((rate, index) => chains[index] / rate),
      ...[2, 3, 4].map((p) => valuesOf(pollution(p))),
    ],
    "chains",
    "0.1",
  );
});

test("Li", () => {
  const map = preset("gompertz-map");
  const points = hopfPoints(map, { param: "tau", from: 0.5, to: 60, near: { y: 0 } });
  for (const [j, { value }] of points.entries()) close(value, 40 * Math.sin(((4 * j + 1) * Math.PI) / 82));
  const firsts = [10, 20, 40].map((m) =>
    map.lyapunovCoefficient({ param: "tau", guess: 1.5, near: { y: 0 }, params: { m } }),
  );
  for (const { criticality, side } of firsts) assert.deepEqual([criticality, side], ["subcritical", "below"]);
  const continuous = preset("gompertz").lyapunovCoefficient({ param: "tau", guess: 1.5, near: { x: 1 } });
  assert.equal(continuous.criticality, "degenerate");
  checkFigures(
    "Li",
    [
      [points[0].value],
      [points.length],
      valuesOf(firsts),
      firsts.map((point) => 1e6 * point.l1),
      [map.simulate({ until: 180000, params: { tau: 1.533 } }).stopped.t / 1000],
      [continuous.value, continuous.l1],
    ],
    "maps",
    "",
  );
});

test("Boulanger and Yashin", () => {
  const easterlin = preset("easterlin");
  const exact = easterlin.lyapunovCoefficient({ param: "r", guess: 2.4, near: { B: 1 } });
  const rates = JSON.parse(/\[0\.0[^\]]+\]/.exec(easterlin.text)[0]);
  const sum = (term) => rates.reduce((total, rate, bin) => total + rate * term(10 + 5 * bin), 0);
  const mean = sum((age) => age) / sum(() => 1);
  // Ages are spread evenly within each five-year bin.
  const variance = sum((age) => (age - mean) ** 2) / sum(() => 1) + 25 / 12;

  const fertility = preset("fertility-feedback");
  const point = { param: "R", guess: 4.8, near: { B: 0.97 } };
  const hopf = fertility.lyapunovCoefficient(point);
  const direction = fertility.constantPeriodDirection({ ...point, second: "mu" });
  const settled = { variable: "B", transient: 60000, duration: 600 };
  const along = figure("age", "constant-period").scan({ param: "epsilon", values: [0.1], ...settled });
  const across = fertility.scan({ param: "R", values: [hopf.value + direction.R / 100], ...settled });
  close(along.max[0] - along.min[0], 4 * 0.1, 0.03);

  const mckendrick = preset("mckendrick");
  const crowded = { param: "R", guess: 150, near: { W: 4 } };
  const aged = mckendrick.lyapunovCoefficient(crowded);
  const agedDirection = mckendrick.constantPeriodDirection({ ...crowded, second: "c" });
  const [drift, held] = [0, 4 * agedDirection.c].map((shift) => {
    const run = { param: "R", values: [aged.value + 4 * agedDirection.R], transient: 7000, duration: 100 };
    return Math.abs(mckendrick.scan({ ...run, params: { c: 0.02 + shift } }).period[0] - aged.period);
  });
  assert.ok(held < drift / 10, `the period moved by ${held} along the direction, and by ${drift} with R alone`);
  assert.equal(aged.criticality, "supercritical");
  checkFigures(
    "Boulanger",
    [
      [exact.value, exact.period],
      [mean, Math.sqrt(variance)],
      [1 + 1 / (1 - ((Math.PI / mean) ** 2 * variance) / 2), 2 * mean],
      [exact.l1],
      [hopf.value, hopf.period, hopf.l1],
      [hopf.periodSlope],
      [direction.R, direction.mu],
      [along.period[0], across.period[0]],
      [aged.value, aged.period],
      [agedDirection.R, agedDirection.c],
    ],
    "age",
    "0.01 0.02 0.9 2.2",
  );
});
