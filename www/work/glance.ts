/** All that must follow a slider frame by frame, as one job: the runs, the equilibrium, and the phase line or plane. */
import type { Past, PhaseLine, PhasePlane } from "../../js/calls.ts";
import { call } from "../../js/engine.ts";
import type { Equilibrium, Trajectory, Values } from "../../js/types.ts";
import type { Range } from "../lab/state.ts";
import { beforeTheEnd, extent } from "../plot/figure.ts";
import { attempt, type Outcome } from "./outcome.ts";
import { samplingOf } from "./sampling.ts";

export interface RunOptions {
  params: Values;
  until: number;
  samples: number;
  discrete: boolean;
  hasKernels: boolean;
  seed?: number;
}

export interface PhaseRequest {
  /** One or two, in the model's order. */
  states: string[];
  /** Their ranges, if the reader has zoomed. */
  frame?: Range[];
  /** Points that must be in the frame besides the run. */
  points: Values[];
}

export interface GlanceOptions extends RunOptions {
  autonomous: boolean;
  /** The model reads its past. */
  delayed: boolean;
  starts: Values[];
  phase?: PhaseRequest;
  near?: Values;
}

export interface Sampled {
  run: Outcome<Trajectory>;
  /** The delay portrait's lag. */
  lag: number;
}

export interface Glance extends Sampled {
  params: Values;
  past?: Past;
  /** From the further starts. */
  others: Outcome<Trajectory>[];
  equilibrium: Outcome<Equilibrium>;
  line?: Outcome<PhaseLine>;
  plane?: Outcome<PhasePlane>;
}

/** Errors then stay far below a pixel. */
export const tolerance = { rtol: 1e-6 };

type Search = Pick<GlanceOptions, "params" | "near" | "discrete">;

export function equilibriumOf(text: string, { params, near, discrete }: Search): Outcome<Equilibrium> {
  // A map has finitely many roots, and any left out would look like a gap in their ring.
  const count = discrete ? 32 : 6;
  const outcome = attempt(() => call(text, "equilibrium", { params, near, count }));
  return outcome.error && near ? equilibriumOf(text, { params, discrete }) : outcome;
}

const delayOf = (text: string, params: Values) => attempt(() => call(text, "lag", { params })).result ?? 0;

function planOf(delay: number, { params, until, samples, discrete, hasKernels, seed }: RunOptions) {
  const { spacing, lag } = samplingOf({ discrete, hasKernels }, delay, until, samples);
  const steps = Math.max(1, Math.floor(until / spacing + 1e-9));
  return { lag, options: { params, until: steps * spacing, samples: steps + 1, seed, ...tolerance } };
}

/** A kept run, with the values of all its parameters. Its model need not be the present one. */
export function keptRun(
  text: string,
  options: Omit<RunOptions, "discrete" | "hasKernels">,
): Sampled & { params: Values } {
  const { discrete, hasKernels, parameters } = call(text, "outline");
  const { lag, options: planned } = planOf(delayOf(text, options.params), { ...options, discrete, hasKernels });
  const usual = Object.fromEntries(parameters.map(({ name, value }) => [name, value]));
  return { params: { ...usual, ...options.params }, lag, run: attempt(() => call(text, "series", planned)) };
}

/** The frame follows the run alone for as long as the other points lie in it, so that a click does not move it. */
function framed<Picture>(
  { states, frame, points }: PhaseRequest,
  run: Trajectory | undefined,
  draw: (options: { cover: Range[]; frame?: Range[] }) => Picture,
  frameOf: (picture: Picture) => Range[],
): Picture {
  const covering = (more: Values[]) =>
    states.map((name): Range => {
      const range = extent(
        beforeTheEnd(run?.values[name] ?? [], run?.stopped),
        more.map((point) => point[name]),
      );
      return range[0] <= range[1] ? range : [0, 1];
    });
  const picture = draw({ cover: covering([]), frame });
  const isOutside = (point: Values) =>
    frameOf(picture).some(([from, to], index) => point[states[index]] < from || point[states[index]] > to);
  return !frame && points.some(isOutside) ? draw({ cover: covering(points) }) : picture;
}

function phaseOf(
  text: string,
  params: Values,
  request: PhaseRequest,
  run?: Trajectory,
): Pick<Glance, "line" | "plane"> {
  const line = () =>
    framed(
      request,
      run,
      (ranges) => call(text, "phaseLine", { params, ...ranges }),
      ({ frame }) => [frame],
    );
  const plane = () =>
    framed(
      request,
      run,
      (ranges) => call(text, "phasePlane", { params, ...ranges }),
      ({ frame }) => frame,
    );
  return request.states.length === 1 ? { line: attempt(line) } : { plane: attempt(plane) };
}

export function glance(text: string, asked: GlanceOptions): Glance {
  const { params, until, autonomous, hasKernels, delayed, starts, phase } = asked;
  const delay = delayed ? delayOf(text, params) : 0;
  const { lag, options } = planOf(delay, asked);
  const run = attempt(() => call(text, "series", options));
  // A memory's delay is its median, and as much of its weight lies further back.
  const duration = Math.min(until, hasKernels ? 2 * delay : delay);
  return {
    params,
    run,
    lag,
    past: delayed && duration > 0 ? attempt(() => call(text, "past", { params, duration })).result : undefined,
    others: starts.map((start) => attempt(() => call(text, "runFrom", { ...options, point: start }))),
    equilibrium: autonomous
      ? equilibriumOf(text, asked)
      : { error: "The equations depend on time itself, so there is no equilibrium to analyse." },
    ...(phase && phaseOf(text, params, phase, run.result)),
  };
}
