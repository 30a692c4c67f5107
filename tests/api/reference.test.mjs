/** The reference cases of tests/cases.json, whose answers were computed independently. Each names its origin. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { load } from "../../dist/hopflab.js";

const { Model, imaginaryRoots } = await load();

function outcome({ model, call, args }) {
  if (call === "imaginaryRoots") return imaginaryRoots(args);
  const parsed = Model.parse(model);
  if (call !== "step") return call === "parse" ? parsed : parsed[call](args);
  const run = parsed.start({ rtol: args.rtol, atol: args.atol });
  for (let step = 1; step < args.steps; step += 1) run.step(args.dt);
  return run.step(args.dt);
}

/** Paths at which `got` departs from `wanted`. It may have more fields, and `includes` asks only for members. */
function* departures(got, wanted, example, path) {
  if (typeof wanted === "number") {
    const allowed = example.atol + example.rtol * Math.abs(wanted);
    if (typeof got !== "number" || !(Math.abs(got - wanted) <= allowed)) yield `${path}: ${got}, not ${wanted}`;
  } else if (typeof wanted !== "object" || typeof got !== "object") {
    if (got !== wanted) yield `${path}: ${got}, not ${wanted}`;
  } else if (!Array.isArray(wanted) && "includes" in wanted) {
    for (const member of wanted.includes)
      if (!got.some((entry) => departures(entry, member, example, path).next().done))
        yield `${path} lacks ${JSON.stringify(member)}`;
  } else {
    if (got.length !== wanted.length) yield `${path} has ${got.length} entries, not ${wanted.length}`;
    for (const [key, part] of Object.entries(wanted)) yield* departures(got[key], part, example, `${path}.${key}`);
  }
}

for (const example of JSON.parse(readFileSync("tests/cases.json", "utf8"))) {
  test(`${example.group}: ${example.name}`, () => {
    const { error } = example.expect;
    if (!error) return assert.deepEqual([...departures(outcome(example), example.expect, example, "result")], []);
    assert.throws(
      () => outcome(example),
      (thrown) => thrown instanceof Error && thrown.line === error.line && thrown.message.includes(error.mentions),
    );
  });
}
