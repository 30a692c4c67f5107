/** The pictures of a first course. crates/core/src/portrait explains each. */
import { type Check, range, refuse, values } from "../options.ts";
import type { Options, SimulateOptions, Trajectory, Values } from "../types.ts";
import type { Accepted, Call } from "./table.ts";

/** `space`: any other model whose state is a point. `past`: one with a delay, a memory or a density. */
export type Picture = "line" | "plane" | "cobweb" | "space" | "past";

type Pair = [number, number];

/** NaN parts one piece from the next. */
export interface Path<List = number[]> {
  x: List;
  y: List;
}

/** Ranges are in the order of the states. */
export interface PhaseOptions extends Options {
  /** What the runs cover. The picture frames that, and the equilibria within reach of it. */
  cover: Pair[];
  /** The ranges to draw instead. */
  frame?: Pair[];
}

export interface PhaseLine {
  frame: Pair;
  /** The rate, or a map's next value, against the state. */
  graph: Path;
  equilibria: { at: number; kind: "stable" | "unstable" | "half-stable" | "marginal"; slope: number }[];
  /** There is also an interval of equilibria. */
  continuum: boolean;
  /** Points in pairs: an arrow's place, and a point along the flow from it. */
  field: Path;
}

export interface PhasePlane {
  frame: [Pair, Pair];
  nullclines: [Path<Float64Array>, Path<Float64Array>];
  /** Points in pairs: an arrow's place, and a point along the flow from it. */
  field: Path<Float64Array>;
  equilibria: {
    at: Pair;
    kind: `${"stable" | "unstable"} ${"node" | "spiral"}` | "saddle" | "centre" | "degenerate";
    /** Real and imaginary parts. */
    eigenvalues: [Pair, Pair];
  }[];
  /** There is also a curve of equilibria. */
  continuum: boolean;
  /** The separatrices into saddles, and those out of them. */
  stable: Path<Float64Array>;
  unstable: Path<Float64Array>;
  warning?: string;
}

export interface Past {
  t: number[];
  values: Record<string, number[]>;
}

export interface PicturesCalls {
  picture: Call<Record<string, never>, Picture>;
  /** The states' histories over the `duration` before t = 0. */
  past: Call<Options & { duration: number }, Past>;
  /** For the pictures `line` and `cobweb`. */
  phaseLine: Call<PhaseOptions, PhaseLine>;
  phasePlane: Call<PhaseOptions, PhasePlane>;
  /** As `simulate`, with the states in `point` starting there. */
  runFrom: Call<SimulateOptions & { point: Values }, Trajectory>;
}

const ranges: Check = (value, name) =>
  Array.isArray(value) ? value.map((item) => range(item, name)) : refuse(name, "a list of ranges");
const phase = [
  ["cover", ranges],
  ["frame", ranges],
] as const;

export const picturesOptions: Accepted<PicturesCalls> = {
  picture: [],
  past: ["duration"],
  phaseLine: phase,
  phasePlane: phase,
  runFrom: ["until", "samples", "rtol", "seed", ["point", values]],
};
