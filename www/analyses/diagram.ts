/** The diagram's branches, frame and runs. None depends on its parameter's present value, so that slider costs nothing here. */
import type { AxisOptions, Overview } from "../../js/calls.ts";
import type { Regime, Scan, Stop } from "../../js/types.ts";
import type { Recipe, Scene } from "../lab/lab.ts";
import { own, type Range, without } from "../lab/state.ts";
import { evenly } from "../plot/figure.ts";
import { background } from "../work/pool.ts";
import { inChunks, inLanes } from "./lanes.ts";

export function axisOf({ values, bounds, param, variable, state }: Scene): AxisOptions & { variable: string } {
  const [from, to] = bounds[param];
  return { params: without(values, param), param, from, to, variable, negative: state.negative };
}

export interface Run {
  value: number;
  regime: Regime;
  extrema: number[];
  stopped?: Stop;
}

export interface Surveyed {
  param: string;
  variable: string;
  overview: Overview;
  /** Ascending. */
  runs: Run[];
  /** The model is forced, and `extrema` are its values once in each period of the forcing. */
  strobed?: boolean;
  warning?: string;
}

/** The engine runs this many values side by side. */
const lanes = 8;
/** Both ends are among them, and so is the middle. */
const firstRuns = 23;
/** In milliseconds: how long the branches wait for the first runs, before they are shown alone. */
const patience = 250;
/** The time that further runs may take, in milliseconds. Chaos has detail that is worth more. */
const [usualBudget, chaoticBudget] = [250, 1200];
/** The most runs across the frame: where they come to rest, where they cycle, and in chaos. */
const density = { resting: 90, cycling: 240, chaotic: 500 };

function withScan(surveyed: Surveyed, { values, regime, extrema, strobe, max, stopped, warning }: Scan): Surveyed {
  const added = values.map((value, index) => ({
    value,
    regime: regime[index],
    // A run that creeps has no extrema, and would leave a gap.
    extrema:
      strobe?.[index] ?? (regime[index] === "unsettled" && extrema[index].length === 0 ? [max[index]] : extrema[index]),
    stopped: stopped[index],
  }));
  return {
    ...surveyed,
    runs: [...surveyed.runs, ...added].sort((a, b) => a.value - b.value),
    strobed: surveyed.strobed || Boolean(strobe),
    warning: surveyed.warning ?? warning,
  };
}

/** Values between those of the runs so far, closest where those are restless, and no more than `most` of them. */
function furtherValues(runs: Run[], [from, to]: Range, most: number): number[] {
  const isChaotic = runs.some(({ regime }) => regime === "aperiodic");
  const ends = [{ value: from }, ...runs.filter(({ value }) => value > from && value < to), { value: to }];
  const gaps = ends.slice(1).map(({ value: right }, index) => {
    const left = ends[index].value;
    const sides = [runs.findLast(({ value }) => value <= left), runs.find(({ value }) => value >= right)];
    const isResting = sides.every((run) => run?.regime === "equilibrium") || sides.every((run) => run?.stopped);
    const wanted = isResting ? density.resting : isChaotic ? density.chaotic : density.cycling;
    return { left, right, count: (wanted * (right - left)) / (to - from) };
  });
  const share = Math.min(1, most / gaps.reduce((sum, { count }) => sum + count, 0));
  return gaps.flatMap(({ left, right, count }) => evenly([left, right], Math.round(share * count) + 2).slice(1, -1));
}

export const survey: Recipe<{ axis: ReturnType<typeof axisOf>; seed?: number; zoom?: number[] }, Surveyed> = {
  input: (scene) => ({
    axis: axisOf(scene),
    seed: scene.state.seed,
    zoom: own(scene.state.zoom, "diagram")?.slice(0, 2),
  }),
  async compute({ axis, seed, zoom }, work) {
    const { params, param, variable } = axis;
    const bare = { param, variable, overview: await work.run("overview", axis), runs: [] };
    const waiting = setTimeout(() => bare.overview.pieces.length > 0 && work.show(bare, 0), patience);
    const began = performance.now();
    const overview = await work
      .run("overview", { ...axis, seed, count: firstRuns })
      .finally(() => clearTimeout(waiting));
    const cost = (performance.now() - began) / Math.max(1, overview.runs?.values.length ?? 0);
    let result = overview.runs ? withScan({ ...bare, overview }, overview.runs) : bare;
    work.show(result, 0);
    // A large model is run only where it has no stable equilibrium.
    if (result.runs.length < 2) return result;
    if (work.previous) await work.rest();

    const budget = result.runs.some(({ regime }) => regime === "aperiodic") ? chaoticBudget : usualBudget;
    // A zoom must be filled with runs, whatever they cost.
    const most = Math.max(zoom ? firstRuns : 0, (background.size * budget) / cost);
    const values = furtherValues(result.runs, (zoom as Range | undefined) ?? overview.across, most);
    const { transient, duration } = await work.run("scales", { params });
    // Near a bifurcation runs settle slowly, so those that can afford it get longer.
    const options = {
      params,
      param,
      variable,
      seed,
      duration,
      transient: most > 4 * values.length ? 4 * transient : transient,
    };
    let done = 0;
    await inLanes(inChunks(values, lanes * Math.ceil(5 / cost)), async (chunk) => {
      const scan = await work.run("sketch", { ...options, values: chunk });
      result = withScan(result, scan);
      done += chunk.length;
      work.show(result, done / values.length);
    });
    return result;
  },
};

/** The diagram's horizontal frame, which grows to hold the present value. */
export function frameOf({ values, param }: Scene, { across }: Overview): Range {
  return values[param] < across[0] || values[param] > across[1]
    ? [Math.min(across[0], values[param]), Math.max(across[1], values[param])]
    : across;
}
