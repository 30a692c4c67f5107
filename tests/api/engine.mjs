/** A fresh copy of the built engine, with its bindings and its memory in reach. */
import { readFileSync } from "node:fs";

let copies = 0;

export async function freshEngine() {
  const bindings = await import(`../../js/generated/hopflab_web.js?copy=${copies++}`);
  const { memory } = bindings.initSync({ module: readFileSync("dist/hopflab.wasm") });
  return { ...bindings, bytes: () => memory.buffer.byteLength };
}
