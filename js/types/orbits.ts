/** Periodic orbits. */
import type { Complex, Options, Values } from "./common.ts";
import type { CurveOptions, GuessOptions } from "./steady.ts";

/** How long the run is left to settle, and then watched, before its orbit is first looked for. */
export interface SettlingOptions {
  transient?: number;
  duration?: number;
}

export interface OrbitOptions extends Options, SettlingOptions {
  /** The parameter whose value the result carries. */
  param?: string;
  /** Whether to return the orbit's course over one period; true when left out. */
  profiles?: boolean;
}

export interface CyclesOptions extends GuessOptions, SettlingOptions {
  from: number;
  to: number;
  /** At the Hopf point or a map's flip nearest `guess`, or at the orbit that the run approaches there. */
  start?: "hopf" | "flip" | "run";
  /** How many times to switch to the doubled branch at the first period doubling; 0 when left out. */
  doublings?: number;
  /** Also return each orbit's course over one period. */
  profiles?: boolean;
}

/** `unknown` where the multipliers cannot be vouched for, or the largest is within its error of the unit circle. */
export type Stability = "stable" | "unstable" | "unknown";

export interface Cycle {
  /** The parameter's value; NaN from `orbit` without a `param`. */
  value: number;
  period: number;
  min: Values;
  max: Values;
  /** Largest first, one of each conjugate pair, the trivial one included where there is one. */
  multipliers: Complex[];
  /** Whether `stability` is `stable`. */
  stable: boolean;
  stability: Stability;
  /** The trivial multiplier's distance from 1. Forced models and maps have none, and give an estimate of the error. */
  accuracy: number;
  /** 0 on the first branch, 1 on the first doubled branch, and so on. */
  branch: number;
  profile?: { t: number[]; values: Record<string, number[]> };
  /** For a forced model, the values at each whole period of the forcing; for an unforced map, at each step. */
  strobe?: Record<string, number[]>;
  /** From `orbit`, why there is no verdict, or what did not converge. */
  warning?: string;
}

export interface CyclePoint {
  kind: "period-doubling" | "fold" | "torus" | "branch" | "hopf" | "flip";
  value: number;
  period: number;
  min: Values;
  max: Values;
  branch: number;
}

export interface Cycles {
  points: Cycle[];
  special: CyclePoint[];
  /** Why a branch ended, unless at the range's end, at a bifurcation, or back at its start. */
  stopped?: string;
  warning?: string;
}

export interface CycleCurveOptions extends Omit<CurveOptions, "kind">, SettlingOptions {
  kind: CycleCurve["kind"];
  /** Which branch to search. When left out, the run's and then the equilibrium's. */
  start?: CyclesOptions["start"];
}

export interface CycleCurvePoint {
  /** The two parameters. */
  values: Values;
  period: number;
  /** Going by the other multipliers. Where it is `stable`, the curve bounds a region of stable orbits. */
  stability: Stability;
}

export interface CycleCurve {
  kind: "period-doubling" | "fold" | "torus";
  /** In order along the curve. */
  points: CycleCurvePoint[];
  /** Why it ended inside the bounds, unless it closed or its orbits shrank into a bifurcation. */
  stopped?: string;
  warning?: string;
}
