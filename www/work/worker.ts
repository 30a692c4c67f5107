/** A worker: takes the compiled engine as its first message, then one job at a time. */
import { initialise } from "../../js/engine.ts";
import type { ModelError } from "../../js/types.ts";
import { messageOf } from "../support/dom.ts";
import { type Jobs, perform } from "./jobs.ts";

export interface Request {
  text: string;
  name: keyof Jobs;
  options: unknown;
}

export interface Reply {
  result?: unknown;
  /** Cloning an Error would drop its position. */
  fault?: Pick<ModelError, "message"> & Partial<Pick<ModelError, "line" | "column" | "length">>;
  /** The engine trapped, so its memory can no longer be trusted. */
  crashed?: boolean;
}

let ready: Promise<unknown> | undefined;

async function answer({ text, name, options }: Request): Promise<Reply> {
  try {
    await ready;
    return { result: perform(text, name, options) };
  } catch (error) {
    if (error instanceof WebAssembly.RuntimeError) return { crashed: true };
    const { line, column, length } = error as ModelError;
    return { fault: { message: messageOf(error), line, column, length } };
  }
}

self.onmessage = async ({ data }) => {
  if (ready) self.postMessage(await answer(data));
  else ready = initialise(data);
};
