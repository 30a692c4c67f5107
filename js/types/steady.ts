/** Equilibria and what grows out of them. */
import type { Complex, NearOptions, Options, Values } from "./common.ts";

export interface EquilibriumOptions extends NearOptions {
  /** How many roots; 6 when left out. */
  count?: number;
}

export interface Equilibrium {
  /** States and definitions, but for counters and what reads them. */
  state: Values;
  stable: boolean;
  /** Rightmost first, one of each conjugate pair. For maps, multipliers, largest first. */
  roots: Complex[];
  /**
   * The number of unstable roots, conjugates included. Zero with `stable` false means a root on the boundary.
   * It is `Infinity` where the essential spectrum reaches the imaginary axis.
   */
  unstable: number;
  /** The real part that infinitely many roots approach, with a neutral term or a renewal through a point delay. */
  essential?: number;
  /** What the model conserves, in words such as "S + I + R stays 1". */
  conserved: string[];
  /** The states that are left out, because nothing reads them and they only add up. */
  counters: string[];
  /** Other equilibria lie arbitrarily close, even at the same conserved values. */
  continuum: boolean;
  warning?: string;
}

export interface BifurcationsOptions extends NearOptions {
  param: string;
  from: number;
  to: number;
  /** Also follow the branch that crosses at each branch point. */
  crossing?: boolean;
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

/** The points found. `stopped` says why, if a branch ended inside the range or could not be searched in part of it. */
export type Bifurcations = Bifurcation[] & { stopped?: string };

export interface DiagramOptions extends Options {
  param: string;
  from: number;
  to: number;
  /** Keep the equilibria that have a negative population. */
  negative?: boolean;
}

export interface Branch {
  /** In order along the branch. The special points are among them. */
  points: { value: number; state: Values; stable: boolean }[];
  special: Bifurcation[];
  /** Why it ended inside the range, or where it could not be searched. */
  stopped?: string;
}

export interface Diagram {
  branches: Branch[];
  /** Those of all the branches, each once, sorted by value. */
  special: Bifurcation[];
  /** What it lacks, if anything. */
  warning?: string;
}

export interface DirectionOptions extends GuessOptions {
  second: string;
}

export interface CurveOptions extends GuessOptions {
  second: string;
  /** The sort of point to follow. When left out, any but a branch point. */
  kind?: Curve["kind"];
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
  kind: "hopf" | "neimark-sacker" | "fold" | "flip" | "branch";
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
