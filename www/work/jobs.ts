/** What a worker can be asked to do. Jobs that follow a slider bundle their calls, to save trips between threads. */
import type { Calls } from "../../js/calls.ts";
import { call, start } from "../../js/engine.ts";
import { fromXpp } from "../../js/files.ts";
import type { Equilibrium, Run, Snapshot, Trajectory, Values } from "../../js/types.ts";
import type { Model } from "../lab/settings.ts";
import { messageOf } from "../support/dom.ts";

import { samplingOf } from "./sampling.ts";

export type Outcome<Result> = { result: Result; error?: undefined } | { result?: undefined; error: string };

export interface GlanceOptions {
  params: Values;
  until: number;
  samples: number;
  discrete: boolean;
  autonomous: boolean;
  hasKernels: boolean;
  near?: Values;
}

export interface Glance {
  params: Values;
  run: Outcome<Trajectory>;
  /** The delay portrait's lag, in samples. */
  shift: number;
  equilibrium: Outcome<Equilibrium>;
}

const tolerance = { rtol: 1e-6 };

type Search = Pick<GlanceOptions, "params" | "near" | "discrete">;

function attempt<Result>(work: () => Result): Outcome<Result> {
  try {
    return { result: work() };
  } catch (error) {
    if (error instanceof WebAssembly.RuntimeError) throw error;
    return { error: messageOf(error) };
  }
}

function equilibriumOf(text: string, { params, near, discrete }: Search): Outcome<Equilibrium> {
  // A map has finitely many roots, and any left out would look like a gap in their ring.
  const count = discrete ? 32 : 6;
  const outcome = attempt(() => call(text, "equilibrium", { params, near, count }));
  return outcome.error && near ? equilibriumOf(text, { params, discrete }) : outcome;
}

function glance(
  text: string,
  { params, until, samples, discrete, autonomous, hasKernels, near }: GlanceOptions,
): Glance {
  const lag = attempt(() => call(text, "lag", { params })).result ?? 0;
  const { spacing, shift } = samplingOf({ discrete, hasKernels }, lag, until, samples);
  const steps = Math.max(1, Math.floor(until / spacing + 1e-9));
  return {
    params,
    run: attempt(() => call(text, "simulate", { params, until: steps * spacing, samples: steps + 1, ...tolerance })),
    shift,
    equilibrium: autonomous
      ? equilibriumOf(text, { params, near, discrete })
      : { error: "The equations depend on time itself, so there is no equilibrium to analyse." },
  };
}

/** All that the page needs to know of a text. */
function study(text: string): Model {
  const [outline, scales] = [call(text, "outline"), call(text, "scales")];
  const { values } = call(text, "simulate", { times: [0] });
  return {
    text,
    outline,
    scales,
    start: Object.fromEntries(Object.entries(values).map(([name, [value]]) => [name, value])),
  };
}

const runs = new Map<number, Run>();

/** Continues the run with that id, or starts it afresh if this worker does not have it. */
function advance(text: string, options: { id: number; params: Values; spacing: number; steps: number }): Snapshot[] {
  const { id, params, spacing, steps } = options;
  const known = runs.get(id);
  const run = known ?? start(text, { params, ...tolerance });
  known?.set(params);
  runs.set(id, run);
  const snapshots = known ? [] : [run.step(0)];
  while (snapshots.length < steps && !snapshots.at(-1)?.stopped) snapshots.push(run.step(spacing));
  return snapshots;
}

const bundled = {
  study,
  glance,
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
