/** What docs/api.md promises of the calls' arguments, and the examples in the docs. */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { load } from "../../dist/hopflab.js";

const { Model, imaginaryRoots } = await load();
const model = Model.parse("x' = x*(1 - x(t - tau)); tau = 1.8; history x = 0.5; crowding = x^2");

test("unknown options, unknown names and numbers that are not finite throw, and say which", () => {
  for (const [call, cause] of [
    [() => model.simulate({ untill: 5 }), /`untill`/],
    [() => model.simulate({ until: 5, near: { x: 1 } }), /`near`/],
    [() => model.simulate({ until: Number.NaN }), /`until` must be a finite number/],
    [() => model.simulate({ until: "5" }), /`until`/],
    [() => model.simulate({ times: [2, 1] }), /ascend/],
    [() => model.simulate({ until: -1 }), /start at 0/],
    [() => model.simulate({ until: 1, samples: 2.5 }), /`samples`/],
    [() => model.simulate({ until: 1, rtol: 0 }), /`rtol`/],
    [() => model.simulate({ until: 1, params: { tua: 1 } }), /Did you mean `tau`/],
    [() => model.simulate({ until: 1, params: { tau: 1 / 0 } }), /`params.tau`/],
    [() => model.simulate({ until: 1, params: { tau: -1 } }), /future/],
    [() => model.simulate(), /`times`/],
    [() => model.simulate(null), /plain object/],
    [() => model.scan({ param: "tau", values: [1], variable: "y" }), /`y` is not a state/],
    [() => model.equilibrium({ near: { y: 1 } }), /`y` is not a state/],
    [() => model.bifurcations({ param: "tau", from: 0 }), /`to` is missing/],
    [() => model.chart({ x: { param: "tau", from: 0, to: 1, count: 2, log: true } }), /`log`/],
    [() => model.start().step(-1), /not negative/],
    [() => model.start().set({ a: 1 }), /`a` is not a parameter/],
    [() => imaginaryRoots([1, Number.NaN]), /finite/],
    [() => Model.parse(undefined), /string/],
  ])
    assert.throws(call, (error) => error instanceof Error && cause.test(error.message), String(call));
});

test("a fault in the text has its place, in an editor's units", () => {
  assert.throws(() => Model.parse("# 😀\n𝑥' = -tua"), { line: 2, column: 8, length: 3 });
});

test("results hold states and definitions, and lists may be typed arrays", () => {
  const { t, values } = model.simulate({ times: new Float64Array([0, 1]) });
  assert.deepEqual([...t, values.x[0], values.crowding[0]], [0, 1, 0.5, 0.25]);
  assert.deepEqual(model.equilibrium({ near: { crowding: 0.9 } }).state, { x: 1, crowding: 1 });
});

test("a branch that ends inside its range says why", () => {
  const points = Model.parse("x' = 1 - a*x; a = 1").bifurcations({ param: "a", from: 1, to: -1 });
  assert.match(points.stopped, /without bound/);
});

const examples = (file, language) =>
  [...readFileSync(file, "utf8").matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms"))].map(
    (match) => match[1],
  );

test("the models in the docs parse and run", () => {
  const models = ["README.md", "docs/language.md"].flatMap((file) => examples(file, "hopflab"));
  assert.ok(models.length >= 5);
  for (const text of models) assert.equal(Model.parse(text).simulate({ until: 5 }).stopped, undefined, text);
});

test("the API's example prints what its comments say", () => {
  const [program] = examples("docs/api.md", "js");
  const source = program.replace('"hopflab"', '"./dist/hopflab.js"');
  const printed = execFileSync(process.execPath, ["--input-type=module", "--eval", source], { encoding: "utf8" });
  assert.deepEqual(
    printed.trim().split("\n"),
    [...program.matchAll(/\/\/ (.*)/g)].map((match) => match[1]),
  );
});
