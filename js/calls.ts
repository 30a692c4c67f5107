/** Every call that the engine answers, by name. Those outside `PublicCalls` serve the page and may change. */
import type * as T from "./types.ts";

type Call<Options, Result> = { options: Options; result: Result };

export interface PublicCalls {
  simulate: Call<T.SimulateOptions, T.Trajectory>;
  scan: Call<T.ScanOptions, T.Scan>;
  equilibrium: Call<T.EquilibriumOptions, T.Equilibrium>;
  equilibria: Call<T.Options & { count?: number }, T.Equilibrium[]>;
  lyapunovCoefficient: Call<T.GuessOptions, T.HopfPoint>;
  constantPeriodDirection: Call<T.DirectionOptions, T.Values>;
  cycles: Call<T.CyclesOptions, T.Cycles>;
  curve: Call<T.CurveOptions, T.Curve>;
  chart: Call<T.ChartOptions, T.Chart>;
  lyapunovExponents: Call<T.ExponentsOptions, number[]>;
}

export interface Outline {
  discrete: boolean;
  /** False when the equations use the time itself: then equilibria and all that builds on them throw. */
  autonomous: boolean;
  states: { name: string; kind: "differential" | "renewal" | "map" | "density" }[];
  definitions: string[];
  /** `step` is 1 where a slider should move in whole numbers (lags, chain lengths), else 0. */
  parameters: (T.Parameter & { latex: string; step: number; line: number })[];
  /** The statements other than parameters, typeset. */
  equations: { latex: string; line: number; role: "equation" | "definition" | "history" }[];
  /** Defaults that the reader must see, such as a missing history. */
  notes: string[];
  /** The parameter that a bifurcation diagram should start with. */
  primary?: string;
  hasKernels: boolean;
}

export interface Scales {
  /** A length of run that shows what the model does. */
  until: number;
  transient: number;
  duration: number;
  /** A lag for the delay portrait: the longest delay or mean memory, else 0 (1 for maps). */
  lag: number;
}

export interface Branch {
  /** In order along the branch. The special points are among them. */
  points: { value: number; state: T.Values; stable: boolean }[];
  special: T.Bifurcation[];
  stopped?: string;
}

export interface Characteristic {
  /** The characteristic equation at the present parameters, typeset. */
  latex: string;
  /** Words that explain a symbol in it. */
  gloss?: string;
  /** Where it is a polynomial: K1…Kn, the Hurwitz determinants (empty for maps) and each ω with iω a root. */
  polynomial?: { coefficients: number[]; hurwitz: number[]; imaginaryRoots: number[] };
  /** For a renewal equation with one kernel: where the loop gain starts oscillations, estimated and exact. */
  frauenthal?: {
    mean: number;
    variance: number;
    /** The present gain. Boulanger and Yashin's r is 1 − gain. */
    gain: number;
    estimate: { gain: number; period: number };
    exact?: { gain: number; period: number };
  };
}

export interface KernelView {
  label: string;
  s: number[];
  weight: number[];
  mass: number;
  mean: number;
  /** `reduce` applies to it. */
  reducible: boolean;
}

export interface Reduction {
  s: number[];
  kernel: number[];
  approximation: number[];
  /** The integral of the absolute difference, over that of the kernel's absolute value. */
  error: number;
  rate: number;
  /** The model with that memory replaced by ordinary equations. */
  text: string;
}

export interface AgeProfile {
  name: string;
  age: number[];
  t: number[];
  /** `density[j][i]` belongs to `t[j]` and `age[i]`. */
  density: number[][];
  stopped?: T.Stop;
}

export interface Behaviour {
  /** `chaotic` only when the largest exponent is positive beyond its own uncertainty. */
  regime: T.Regime | "chaotic" | "quasi-periodic";
  min: number;
  max: number;
  period: number;
  exponent: number;
  exponentError: number;
  /** Successive maxima after the transient, for the return map. */
  maxima: number[];
  /** `maxima` holds every value, as it does for a map without delay. */
  listsAll: boolean;
  stopped?: T.Stop;
  warning?: string;
}

export interface Calls extends PublicCalls {
  parameters: Call<Record<string, never>, T.Parameter[]>;
  outline: Call<Record<string, never>, Outline>;
  scales: Call<T.Options, Scales>;
  /** The `lag` of `scales`, without its cost. */
  lag: Call<T.Options, number>;
  /** The branch through `near` at `from`. */
  branch: Call<T.BifurcationsOptions, Branch>;
  /** Every branch that a search finds in the range; the first passes through `near` at the present parameters. */
  branches: Call<T.BifurcationsOptions, Branch[]>;
  characteristic: Call<T.NearOptions, Characteristic>;
  kernels: Call<T.Options, KernelView[]>;
  /** Cohen's reduction of the kernel at that index of `kernels` to a chain of `stages`. */
  reduce: Call<T.Options & { kernel: number; stages: number }, Reduction>;
  ageProfiles: Call<T.Options & { until: number }, AgeProfile[]>;
  /** What the run from the history settles to. Lengths default to `scales`. */
  behaviour: Call<T.Options & { variable?: string; transient?: number; duration?: number }, Behaviour>;
}
