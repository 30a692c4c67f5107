/** Fetches and compiles the engine once. The page draws with it, and the workers compute with it. */
import { initialise } from "../../js/engine.ts";
import { messageOf } from "../support/dom.ts";

let compiled: Promise<WebAssembly.Module> | undefined;

async function bytes(): Promise<BufferSource> {
  if (INLINE_WASM) return Uint8Array.from(atob(INLINE_WASM), (character) => character.charCodeAt(0));
  // Not streamed: that needs a media type which many hosts do not send.
  const response = await fetch(new URL("../hopflab.wasm", import.meta.url));
  if (!response.ok) throw new Error(`hopflab.wasm gave status ${response.status}`);
  return response.arrayBuffer();
}

async function compile(): Promise<WebAssembly.Module> {
  if (typeof WebAssembly !== "object")
    throw new Error("hopflab needs WebAssembly, which this browser lacks or has switched off. Try another browser.");
  try {
    const module = await WebAssembly.compile(await bytes());
    await initialise(module);
    return module;
  } catch (error) {
    throw new Error(`hopflab's engine could not be loaded (${messageOf(error)}).`);
  }
}

export function engineModule(): Promise<WebAssembly.Module> {
  compiled ??= compile();
  return compiled;
}
