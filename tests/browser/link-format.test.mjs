/** The link format, without a browser: round trips, pinned links, and links that must be refused. */
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { deflateSync } from "node:zlib";
import { presentationOf, randomFrom, randomState, readLink, writeLink } from "./link-module.mjs";

const pinned = JSON.parse(readFileSync("tests/browser/pinned-links.json", "utf8"));
const packed = (content) => `#v1=${deflateSync(content).toString("base64url")}`;

test("any state survives the round trip", async () => {
  const random = randomFrom(2026);
  for (let count = 0; count < 500; count++) {
    const [state, presentation] = [
      randomState(random),
      { embed: count % 2 === 0, theme: random.pick(["dark", undefined]) },
    ];
    const link = await writeLink(state, presentation);
    assert.match(link, /^#[\w=&-]+$/);
    assert.deepEqual(await readLink(link), state);
    assert.deepEqual(presentationOf(link), presentation);
  }
});

test("released links still mean what they meant", async () => {
  for (const { link, state } of pinned.links) assert.deepEqual(await readLink(link), state);
});

test("released presets keep their ids and equations", async () => {
  for (const [id, hash] of Object.entries(pinned.presets)) {
    const statements = (await readLink(`#model=${id}`)).text.replace(/#.*\n/g, "");
    assert.equal(createHash("sha256").update(statements).digest("hex").slice(0, 16), hash, id);
  }
});

test("a link cut at any point is refused", async () => {
  const link = await writeLink(pinned.links[0].state, { embed: true });
  for (let length = 2; length < link.length; length++)
    await assert.rejects(readLink(link.slice(0, length)), /cut short/);
});

test("a link with any one character changed is refused, or means the same", async () => {
  const { link, state } = pinned.links[0];
  for (let at = link.indexOf("v1=") + 3; at < link.length; at++) {
    const changed = `${link.slice(0, at)}${link[at] === "A" ? "B" : "A"}${link.slice(at + 1)}`;
    await readLink(changed).then(
      (read) => assert.deepEqual(read, state),
      ({ message }) => assert.match(message, /damaged/),
    );
  }
});

test("the size limit holds for what a link unpacks to", async () => {
  const sized = (length) => packed(JSON.stringify({ text: " ".repeat(length) }));
  assert.equal((await readLink(sized(499_000))).text.length, 499_000);
  await assert.rejects(readLink(sized(501_000)), /too large/);
  await assert.rejects(readLink(sized(100_000_000)), /too large/);
  await assert.rejects(writeLink({ text: " ".repeat(501_000) }), /too large/);
});

test("each kind of bad link is told its cause", async () => {
  const cases = [
    ["#v2=abc", /newer hopflab/],
    ["#model=hutch", /no preset called “hutch”/],
    ["#model=constructor", /no preset/],
    ["#model=hutchinson&tau=1,5", /“tau” must be given a number/],
    ["#model=hutchinson&tau=", /“tau” must be given a number/],
    ["#model=hutchinson&view=root", /They are: .*roots/],
    ["#model=hutchinson&until=-1", /“until”/],
    ["#model=hutchinson&zoom=roots:1,0,0,1", /“zoom”/],
    [packed("null"), /no model/],
    [packed("{"), /damaged/],
    [packed('{"text":"","params":{"a":1e999}}'), /“params”/],
    [packed('{"text":"","bounds":{"a":[-1e308,1e308]}}'), /“bounds”/],
    [packed('{"text":"","__proto__":{}}'), /“__proto__”/],
  ];
  for (const [link, cause] of cases) await assert.rejects(readLink(link), cause);
});
