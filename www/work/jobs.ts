/** What a worker can be asked to do. Jobs that follow a slider bundle their calls, to save trips between threads. */
import type { Calls } from "../../js/calls.ts";
import { call, start } from "../../js/engine.ts";
import { fromXpp } from "../../js/files.ts";
import type { Run, Snapshot, Values } from "../../js/types.ts";
import type { Model } from "../lab/settings.ts";
import { equilibriumOf, glance, keptRun, tolerance } from "./glance.ts";

/** All that the page needs to know of a text. */
function study(text: string): Model {
  const [outline, scales] = [call(text, "outline"), call(text, "scales")];
  const { values } = call(text, "simulate", { times: [0] });
  return {
    text,
    outline,
    scales,
    opening: call(text, "opening"),
    picture: call(text, "picture"),
    notes: call(text, "notes"),
    start: Object.fromEntries(Object.entries(values).map(([name, [value]]) => [name, value])),
  };
}

const runs = new Map<number, Run>();

/** Continues the run with that id, or starts it afresh if this worker does not have it. */
function advance(
  text: string,
  options: { id: number; params: Values; spacing: number; steps: number; seed?: number },
): Snapshot[] {
  const { id, params, spacing, steps, seed } = options;
  const known = runs.get(id);
  const run = known ?? start(text, { params, seed, ...tolerance });
  known?.set(params);
  runs.set(id, run);
  const snapshots = known ? [] : [run.step(0)];
  while (snapshots.length < steps && !snapshots.at(-1)?.stopped) snapshots.push(run.step(spacing));
  return snapshots;
}

const bundled = {
  study,
  glance,
  keptRun,
  equilibriumOf,
  advance,
  fromXpp,
  forget: (_text: string, id: number) => runs.delete(id),
};

type Bundled = typeof bundled;
export type Jobs = Calls & {
  [Name in keyof Bundled]: { options: Parameters<Bundled[Name]>[1]; result: ReturnType<Bundled[Name]> };
};

export function perform(text: string, name: keyof Jobs, options: unknown): unknown {
  return name in bundled
    ? bundled[name as keyof Bundled](text, options as never)
    : call(text, name as keyof Calls, options as never);
}
