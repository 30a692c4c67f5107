/**
 * Fuzzes the link decoder: `node fuzz/link.mjs [seconds] [seed]`. Every input must be refused with one of our own
 * messages or give a state that survives a round trip, within a second.
 */
import assert from "node:assert/strict";
import { deflateSync } from "node:zlib";
import { randomFrom, randomState, readLink, writeLink } from "../tests/browser/link-module.mjs";

const [seconds = 600, seed = 1] = process.argv.slice(2).map(Number);
const random = randomFrom(seed);
const { below, pick } = random;
const splinters = [
  "&",
  "=",
  "%",
  "%00",
  "%ff",
  "+",
  ",",
  ";",
  ":",
  "-",
  "0",
  "-0",
  "1e999",
  "1e-999",
  "null",
  "[]",
  "{}",
  "[",
  '"',
  "\\u0000",
];
const keys = [
  "v1",
  "v2",
  "model",
  "view",
  "zoom",
  "until",
  "stages",
  "sliders",
  "param",
  "__proto__",
  "constructor",
  "text",
  "embed",
];
const ourMessage = /^(This link|The setting|One of the views|There is no preset|“.*” must be given)/s;

/** @param {string} text */
function mutated(text) {
  let result = text;
  for (let count = below(4); count >= 0; count--) {
    const [at, from] = [below(result.length + 1), below(result.length + 1)];
    const insert = pick([
      pick(splinters),
      `&${pick(keys)}=`,
      `"${pick(keys)}":`,
      result.slice(from, from + below(30)),
      pick(splinters).repeat(below(3000)),
      "",
    ]);
    result = result.slice(0, at) + insert + result.slice(at + pick([0, 0, 1, below(20), result.length]));
  }
  return result;
}

const packed = (/** @type {string} */ json) => `#v1=${deflateSync(json).toString("base64url")}`;
const sources = [
  () => mutated(packed(JSON.stringify(randomState(random)))),
  () => packed(mutated(JSON.stringify({ ...randomState(random), text: "x" }))),
  () =>
    mutated("#model=hutchinson&tau=2.1&view=roots,series&until=9&stages=3&sliders=a&zoom=roots:0,1,0,1;chart:0,1,0,1"),
];

const tally = { accepted: 0, refused: 0, findings: 0 };
for (const end = Date.now() + 1000 * seconds; Date.now() < end; ) {
  const [link, began] = [pick(sources)(), process.cpuUsage()];
  try {
    const state = await readLink(link).catch((error) => void assert.match(error.message, ourMessage));
    if (state) assert.equal(JSON.stringify(await readLink(await writeLink(state))), JSON.stringify(state));
    assert.ok(process.cpuUsage(began).user < 1e6, "it took over a second");
    assert.deepEqual(Object.keys(Object.prototype), []);
    tally[state ? "accepted" : "refused"]++;
  } catch (error) {
    if (tally.findings++ < 10) console.error(JSON.stringify(link.slice(0, 2000)), String(error).slice(0, 300));
  }
}
console.log(tally);
process.exitCode = tally.findings > 0 ? 1 : 0;
