/** What a worker can be asked to do. Jobs that follow a slider bundle their calls, to save trips between threads. */
import type { Calls } from "../../js/calls.ts";
import { call, start } from "../../js/engine.ts";
import { fromXpp } from "../../js/files.ts";
import type { Equilibrium, Run, Snapshot, Trajectory, Values } from "../../js/types.ts";
import { messageOf } from "../support/dom.ts";

export type Outcome<Result> = { result: Result; error?: undefined } | { result?: undefined; error: string };

export interface GlanceOptions {
  params: Values;
  until: number;
  samples: number;
  discrete: boolean;
  autonomous: boolean;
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
const rootCount = 8;

function attempt<Result>(work: () => Result): Outcome<Result> {
  try {
    return { result: work() };
  } catch (error) {
    if (error instanceof WebAssembly.RuntimeError) throw error;
    return { error: messageOf(error) };
  }
}

function equilibriumOf(text: string, { params, near }: { params: Values; near?: Values }): Outcome<Equilibrium> {
  const outcome = attempt(() => call(text, "equilibrium", { params, near, count: rootCount }));
  return outcome.error && near ? equilibriumOf(text, { params }) : outcome;
}

function glance(text: string, { params, until, samples, discrete, autonomous, near }: GlanceOptions): Glance {
  const lag = attempt(() => call(text, "scales", { params }).lag).result ?? 0;
  const rough = discrete ? Math.ceil(until / samples) : until / samples;
  // The spacing divides the lag where it can, so that the portrait's axis is the model's own delay.
  const fits = !discrete && lag >= rough && lag < until;
  const spacing = fits ? lag / Math.ceil(lag / rough) : rough;
  const shift = fits || discrete ? Math.max(1, Math.round(lag / spacing)) : Math.ceil(samples / 100);
  const times = Float64Array.from({ length: Math.floor(until / spacing + 1e-9) + 1 }, (_, index) => index * spacing);
  return {
    params,
    run: attempt(() => call(text, "simulate", { params, times, ...tolerance })),
    shift,
    equilibrium: autonomous
      ? equilibriumOf(text, { params, near })
      : { error: "The equations depend on time itself, so there is no equilibrium to analyse." },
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

const bundled = { glance, equilibriumOf, advance, fromXpp, forget: (_text: string, id: number) => runs.delete(id) };

type Bundled = typeof bundled;
export type Jobs = Calls & {
  [Name in keyof Bundled]: { options: Parameters<Bundled[Name]>[1]; result: ReturnType<Bundled[Name]> };
};

export function perform(text: string, name: keyof Jobs, options: unknown): unknown {
  return name in bundled
    ? bundled[name as keyof Bundled](text, options as never)
    : call(text, name as keyof Calls, options as never);
}
