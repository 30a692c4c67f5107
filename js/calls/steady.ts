/** Equilibria and what grows out of them. */
import { flag, text } from "../options.ts";
import type * as T from "../types.ts";
import type { Accepted, Call } from "./table.ts";

export interface Scales {
  /** A length of run that shows what the model does. */
  until: number;
  transient: number;
  duration: number;
  /** A lag for the delay portrait: the longest delay or mean memory, else 0 (1 for maps). */
  lag: number;
}

export interface Characteristic {
  /** The characteristic equation at the present parameters, typeset. */
  latex: string;
  /** Words that explain a symbol in it, or what was left out of it. */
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

export interface SteadyCalls {
  equilibrium: Call<T.EquilibriumOptions, T.Equilibrium>;
  equilibria: Call<T.Options & { count?: number }, T.Equilibrium[]>;
  /** The branch through `near` at `from`. */
  branch: Call<T.BifurcationsOptions, T.Branch>;
  diagram: Call<T.DiagramOptions, T.Diagram>;
  lyapunovCoefficient: Call<T.GuessOptions, T.HopfPoint>;
  constantPeriodDirection: Call<T.DirectionOptions, T.Values>;
  curve: Call<T.CurveOptions, T.Curve>;
  chart: Call<T.ChartOptions, T.Chart>;
  characteristic: Call<T.NearOptions, Characteristic>;
  /** The `lag` of `scales`, without its cost. */
  lag: Call<T.Options, number>;
  scales: Call<T.Options, Scales>;
  /**
   * The one-sided power spectral density that the linearisation predicts at a stable equilibrium, at each frequency of
   * `values`, in cycles for each unit of time. Its integral is the variance.
   */
  predictedSpectrum: Call<T.NearOptions & { variable?: string; values: number[] }, number[]>;
}

const hopf = ["param", "guess", "near"] as const;
const range = ["param", "from", "to"] as const;

export const steadyOptions: Accepted<SteadyCalls> = {
  equilibrium: ["near", "count"],
  equilibria: ["count"],
  branch: [...range, "near", ["crossing", flag]],
  diagram: [...range, ["negative", flag]],
  lyapunovCoefficient: hopf,
  constantPeriodDirection: [...hopf, "second"],
  curve: [...hopf, "second", "bounds", ["kind", text]],
  chart: ["x", "y", "near"],
  characteristic: ["near"],
  lag: [],
  scales: [],
  predictedSpectrum: ["near", "variable", "values"],
};
