/** Cycles, scans and exponents along one parameter. None depends on that parameter's present value, so its slider costs nothing here. */
import type { Branch } from "../../js/calls.ts";
import type {
  Bifurcation,
  BifurcationsOptions,
  Cycle,
  Cycles,
  CyclesOptions,
  Regime,
  Stop,
  Values,
} from "../../js/types.ts";
import type { Recipe, Scene } from "../lab/lab.ts";
import { own, type Range, without } from "../lab/state.ts";
import { evenly } from "../plot/figure.ts";
import { messageOf } from "../support/dom.ts";
import { assignment } from "../support/format.ts";
import { background } from "../work/pool.ts";
import { changesStability, wholeRange } from "./branches.ts";
import { inChunks, inLanes } from "./lanes.ts";

/** The part of the parameter's axis that the diagram shows. */
export function shownRange({ state, bounds, param }: Scene): Range {
  const [from, to] = own(state.zoom, "diagram") ?? bounds[param];
  return [from, to];
}

/** A handler for a failure that only means that there is nothing to show. Cancellation is passed on. */
export function unlessAborted<Value>(otherwise: Value): (error: Error) => Value {
  return (error) => {
    if (error.name === "AbortError") throw error;
    return otherwise;
  };
}

export interface Families {
  families: Cycles[];
  notes: (string | undefined)[];
}

const mostFamilies = 3;
/** Where in the range a run is asked for cycles that no bifurcation of an equilibrium leads to. */
const runShares = [0.5, 0.85, 0.15];
/** A forced model's plainest orbit is where the forcing is weakest, which is mostly at the lower end. */
const forcedShares = [0.02, 0.5, 0.98];

/** The points where cycles are born and an equilibrium changes stability, or failing that the first where any are. */
export function birthsOf(branches: Branch[]): Bifurcation[] {
  // At a degenerate point, as in a linear model, the cycles are neutral and no stability can be given for them.
  const bearsCycles = (point: Bifurcation) =>
    point.kind === "flip" || (point.kind === "hopf" && point.criticality !== "degenerate");
  const all = branches.flatMap((branch) => branch.special.filter(bearsCycles).map((point) => ({ branch, point })));
  const first = all.filter(({ branch, point }) => changesStability(branch, point));
  return (first.length > 0 ? first : all).slice(0, mostFamilies).map(({ point }) => point);
}

/** The computed orbits next to a value: one for each time that a branch passes it. */
export function orbitsBeside(families: Cycles[], value: number): Cycle[] {
  const gap = (cycle: Cycle) => Math.abs(cycle.value - value);
  return families.flatMap(({ points }) =>
    points.slice(1).flatMap((end, index) => {
      const start = points[index];
      const nearer = gap(start) < gap(end) ? start : end;
      const spans = start.branch === end.branch && gap(start) + gap(end) <= 1.001 * Math.abs(end.value - start.value);
      return spans || gap(nearer) <= 1e-6 * Math.abs(nearer.value) ? [nearer] : [];
    }),
  );
}

/** The cycles born from the equilibria, and then those that runs approach where there are none of these. */
export const cycles: Recipe<{ range: BifurcationsOptions; autonomous: boolean; isCostly: boolean }, Families> = {
  input(scene) {
    const { autonomous, states } = scene.model.outline;
    return { range: wholeRange(scene), autonomous, isCostly: states.some(({ kind }) => kind === "density") };
  },
  async compute({ range, autonomous, isCostly }, work) {
    await work.rest();
    const { param, from, to } = range;
    const births = autonomous ? birthsOf(await work.run("branches", range).catch(unlessAborted([]))) : [];
    const shares = !autonomous ? forcedShares : isCostly ? [] : runShares;
    let result: Families = { families: [], notes: [] };
    let done = 0;
    const add = (value: number, family?: Cycles, failure?: string) => {
      const about = (note?: string) => note && `Cycles from ${assignment(param, value)}: ${note}`;
      result = {
        families: family ? [...result.families, family] : result.families,
        notes: [...result.notes, about(failure), about(family?.stopped), about(family?.warning)],
      };
      done += 1;
      work.show(result, done / (births.length + shares.length));
    };
    const follow = (options: Partial<CyclesOptions>) =>
      work.run("cycles", { ...range, doublings: 2, profiles: true, ...options });
    for (const { value, state } of births) {
      const ends = result.families
        .flatMap(({ special }) => special)
        .filter(({ kind }) => kind === "hopf" || kind === "flip");
      if (ends.some((end) => Math.abs(end.value - value) < 1e-3 * (to - from))) continue;
      await follow({ guess: value, near: state }).then(
        (family) => add(value, family),
        (error) => add(value, undefined, unlessAborted(messageOf(error))(error)),
      );
    }
    for (const value of shares.map((share) => from + share * (to - from))) {
      if (orbitsBeside(result.families, value).length > 0) continue;
      // Most such runs settle at an equilibrium or never repeat, and the simulated extrema show that.
      const family = await follow({ guess: value, start: "run" }).catch(unlessAborted(undefined));
      // Round a centre, as in Lotka and Volterra's model, no one cycle is the run's more than another.
      if (family?.points.some(({ stable }) => stable)) add(value, family);
    }
    return result;
  },
};

interface Sweep {
  params: Values;
  param: string;
  range: Range;
}

const sweepOf = (scene: Scene): Sweep => ({
  params: without(scene.values, scene.param),
  param: scene.param,
  range: shownRange(scene),
});

export interface Scanned {
  param: string;
  variable: string;
  /** The model is forced, and `extrema` are its values once in each period of the forcing. */
  strobed?: boolean;
  runs: { value: number; regime: Regime; extrema: number[]; stopped?: Stop }[];
  warning?: string;
}

/** The engine runs this many values side by side. */
const lanes = 8;
const coarseCount = 4 * lanes;
/** In milliseconds. A sweep that has taken this long is not refined, however coarse it is. */
const longestSweep = 12_000;

export const scan: Recipe<Sweep & { variable: string; seed?: number }, Scanned> = {
  input: (scene) => ({ ...sweepOf(scene), variable: scene.variable, seed: scene.state.seed }),
  async compute({ params, param, range, variable, seed }, work) {
    let result: Scanned = { param, variable, runs: [] };
    const { transient, duration } = await work.run("scales", { params });
    const options = { params, param, variable, transient, duration, seed };
    const add = async (values: number[]) => {
      const { regime, extrema, strobe, max, stopped, warning } = await work.run("scan", { ...options, values });
      const runs = values.map((value, i) => ({
        value,
        regime: regime[i],
        // A run that creeps has no extrema, and would leave a gap.
        extrema: strobe?.[i] ?? (regime[i] === "unsettled" && extrema[i].length === 0 ? [max[i]] : extrema[i]),
        stopped: stopped[i],
      }));
      result = {
        ...result,
        runs: [...result.runs.filter(({ value }) => !values.includes(value)), ...runs],
        strobed: result.strobed || Boolean(strobe),
        warning: result.warning ?? warning,
      };
    };
    const began = performance.now();
    await inLanes(inChunks(evenly(range, coarseCount), lanes * Math.ceil(4 / background.size)), async (values) => {
      await add(values);
      // Part of a quick pass would only flicker.
      if (performance.now() - began > 2000) work.show(result, 0);
    });
    const cost = performance.now() - began;
    if (cost > longestSweep) return result;
    // A costly model gets fewer values, so that its diagram is still finished in seconds.
    const finer = cost < 600 ? 16 : cost < 2000 ? 8 : 4;
    const all = evenly(range, (coarseCount - 1) * finer + 1);
    work.show(result, 0);
    await work.rest();
    // Near a bifurcation runs settle slowly, so those that can afford it get longer.
    if (cost < 300) options.transient *= 4;
    let done = 0;
    await inLanes(inChunks(all, cost < 150 ? 4 * lanes : lanes), async (values) => {
      await add(values);
      done += values.length;
      work.show(result, done / all.length);
    });
    return result;
  },
};

export interface Exponents {
  param: string;
  values: number[];
  /** NaN where the run failed. */
  largest: number[];
  failure?: string;
}

export const exponents: Recipe<Sweep, Exponents> = {
  input: sweepOf,
  async compute({ params, param, range }, work) {
    await work.rest();
    const values = evenly(range, 129);
    const known = new Map<number, number>();
    let failure: string | undefined;
    const gathered = (): Exponents => {
      const done = values.filter((value) => known.has(value));
      return { param, values: done, largest: done.map((value) => known.get(value) ?? Number.NaN), failure };
    };
    const began = performance.now();
    for (const stride of [32, 16, 8, 4, 2, 1]) {
      await inLanes(
        values.filter((value, index) => index % stride === 0 && !known.has(value)),
        async (value) => {
          const options = { params: { ...params, [param]: value }, count: 1 };
          const [largest] = await work.run("lyapunovExponents", options).catch((error) => {
            if (error.name === "AbortError") throw error;
            failure ??= `No exponent at ${assignment(param, value)}: ${messageOf(error)}`;
            return [Number.NaN];
          });
          known.set(value, largest);
          work.show(gathered(), known.size / values.length);
        },
      );
      // Each pass costs as much as all those before it.
      if (performance.now() - began > (stride > 8 ? longestSweep : 4000)) break;
    }
    return gathered();
  },
};
