/** Options and results of the public API. docs/api.md describes each call. */

/** Numbers by the name of a parameter, state or definition. */
export type Values = Record<string, number>;

export interface Complex {
  re: number;
  im: number;
}

export interface Options {
  /** Overrides of the parameters' values in the text. */
  params?: Values;
}

export interface NearOptions extends Options {
  /** A guess at the equilibrium, by state or definition name. */
  near?: Values;
}

export interface StartOptions extends Options {
  rtol?: number;
  atol?: number;
}

export interface SimulateOptions extends StartOptions {
  /** Ascending times from 0. Give these, or `until`. */
  times?: ArrayLike<number>;
  until?: number;
  samples?: number;
}

/** Why a run ended early: a blow-up, a domain error or the work limit. */
export interface Stop {
  t: number;
  message: string;
}

export interface Trajectory {
  t: Float64Array;
  /** States and definitions. A density's entry is its birth rate. */
  values: Record<string, Float64Array>;
  stopped?: Stop;
  /** Set when a discretisation did not converge. */
  warning?: string;
}

export interface Snapshot {
  t: number;
  values: Values;
  stopped?: Stop;
  warning?: string;
}

export interface Run {
  step(dt: number): Snapshot;
  /** Changes parameters from the present time on. */
  set(params: Values): void;
}

export interface ScanOptions extends StartOptions {
  param: string;
  values?: ArrayLike<number>;
  from?: number;
  to?: number;
  count?: number;
  /** The first state when left out. */
  variable?: string;
  transient?: number;
  duration?: number;
}

/** `unsettled`: still drifting, or too short to tell. `aperiodic`: irregular, which need not mean chaotic. */
export type Regime = "equilibrium" | "periodic" | "aperiodic" | "unsettled" | "stopped";

/** Each list has an entry for each value. NaN stands where there is no number to give. */
export interface Scan {
  values: number[];
  min: number[];
  max: number[];
  period: number[];
  regime: Regime[];
  /** Local maxima and minima in time order: one period's if periodic, the level itself at an equilibrium. */
  extrema: number[][];
  stopped: (Stop | undefined)[];
  warning?: string;
}

export interface EquilibriumOptions extends NearOptions {
  /** How many roots; 6 when left out. */
  count?: number;
}

export interface Equilibrium {
  /** States and definitions. */
  state: Values;
  stable: boolean;
  /** Rightmost first, one of each conjugate pair. For maps, multipliers, largest first. */
  roots: Complex[];
  /** The number of unstable roots, conjugates included. Zero with `stable` false means a root on the boundary. */
  unstable: number;
  warning?: string;
}

export interface BifurcationsOptions extends NearOptions {
  param: string;
  from: number;
  to: number;
}

export interface GuessOptions extends NearOptions {
  param: string;
  /** The parameter's present value when left out. */
  guess?: number;
}

export interface SteadyPoint {
  kind: "fold" | "flip" | "branch";
  value: number;
  state: Values;
  warning?: string;
}

export interface HopfPoint {
  kind: "hopf" | "neimark-sacker";
  value: number;
  state: Values;
  omega: number;
  period: number;
  /** NaN, with a `warning`, where the normal form does not apply. */
  l1: number;
  criticality: "supercritical" | "subcritical" | "degenerate";
  /** This and the next two are absent at a degenerate point. */
  side?: "above" | "below";
  /** k in: peak-to-peak ≈ k·sqrt(abs(p − value)). */
  amplitude?: Values;
  periodSlope?: number;
  warning?: string;
}

export type Bifurcation = SteadyPoint | HopfPoint;

/** The points found. `stopped` says why, if the branch ended inside the range. */
export type Bifurcations = Bifurcation[] & { stopped?: string };

export interface DirectionOptions extends GuessOptions {
  second: string;
}

export interface CyclesOptions extends GuessOptions {
  from: number;
  to: number;
  /** How many times to switch to the doubled branch at the first period doubling; 0 when left out. */
  doublings?: number;
  /** Also return each orbit's course over one period. */
  profiles?: boolean;
}

export interface Cycle {
  value: number;
  period: number;
  min: Values;
  max: Values;
  /** Largest first, one of each conjugate pair, the trivial one included. */
  multipliers: Complex[];
  stable: boolean;
  /** The trivial multiplier's distance from 1. */
  accuracy: number;
  /** 0 on the branch born at the Hopf point, 1 on the first doubled branch, and so on. */
  branch: number;
  profile?: { t: number[]; values: Record<string, number[]> };
}

export interface CyclePoint {
  kind: "period-doubling" | "fold" | "torus" | "hopf";
  value: number;
  period: number;
  min: Values;
  max: Values;
  branch: number;
}

export interface Cycles {
  points: Cycle[];
  special: CyclePoint[];
  /** Why a branch ended, unless at the range's end or at a Hopf point. */
  stopped?: string;
  warning?: string;
}

export interface CurveOptions extends GuessOptions {
  second: string;
  /** The slider's range stands in for a parameter left out. */
  bounds?: Record<string, [number, number]>;
}

export interface CurvePoint {
  /** The two parameters. */
  values: Values;
  state: Values;
  /** This and the next two are on Hopf and Neimark-Sacker curves only. */
  omega?: number;
  l1?: number;
  criticality?: HopfPoint["criticality"];
  /** The curve was outside the bounds between the point before and this one. */
  afterGap: boolean;
}

export interface Curve {
  kind: "hopf" | "neimark-sacker" | "fold" | "flip";
  /** In order along the curve. */
  points: CurvePoint[];
  special: {
    kind: "generalised-hopf" | "hopf-hopf" | "zero-hopf" | "bogdanov-takens" | "cusp";
    values: Values;
  }[];
  stopped?: string;
  warning?: string;
}

export interface Axis {
  param: string;
  from: number;
  to: number;
  count: number;
}

export interface ChartOptions extends NearOptions {
  x: Axis;
  y: Axis;
}

export interface Chart {
  x: number[];
  y: number[];
  /** `unstable[j][i]` belongs to `x[i]` and `y[j]`. It is −1 where there is no equilibrium or no sure count. */
  unstable: number[][];
  warning?: string;
}

export interface ExponentsOptions extends Options {
  count?: number;
  transient?: number;
  duration?: number;
}

export interface Parameter {
  name: string;
  value: number;
  min: number;
  max: number;
  /** It takes whole numbers only (a map's lag). */
  integer: boolean;
}

/** What `Model.parse` throws. Lines and columns count from 1, columns and `length` in UTF-16 units. */
export interface ModelError extends Error {
  line: number;
  column: number;
  length: number;
}
