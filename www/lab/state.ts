/** Everything that a link holds. The names here are part of the link format, so they never change. */
import type { Values } from "../../js/types.ts";
import type { Data } from "../data/state.ts";

export const viewIds = [
  "equations",
  "verdict",
  "series",
  "roots",
  "diagram",
  "exponent",
  "portrait",
  "orbit",
  "age",
  "kernel",
  "chart",
  "return",
  "characteristic",
  "data",
  "spectrum",
] as const;
export type ViewId = (typeof viewIds)[number];

export type Range = [number, number];
/** A plot's ranges: left, right, bottom, top. */
export type Zoom = [number, number, number, number];

/** The plots whose vertical axis can be logarithmic. */
export const logPlots = ["series", "diagram", "spectrum"] as const;
export type LogPlot = (typeof logPlots)[number];

/** More runs than this would only blot the portrait. */
export const mostStarts = 24;

/** A run kept for comparison, as what it takes to repeat it. */
export interface Kept {
  params: Values;
  /** Its model, if that is no longer the present one. */
  text?: string;
  seed?: number;
}

/** The reader's choices. Each one that is absent has a default that follows from the model. */
export interface Choices {
  views?: ViewId[];
  /** The sliders that an embed offers. */
  sliders?: string[];
  /** The horizontal axis of the diagram and the chart. */
  param?: string;
  /** The chart's vertical axis. */
  second?: string;
  variable?: string;
  /** What the time series shows beside the variable, in place of the states. */
  series?: string[];
  until?: number;
  /** Where several cycles coexist, the one shown is that on which the variable peaks nearest to this. */
  peak?: number;
  /** The length of the chain that approximates a kernel. */
  stages?: number;
  /** Sliders' ranges, by parameter. */
  bounds?: Record<string, Range>;
  /** By plot. */
  zoom?: Record<string, Zoom>;
  log?: LogPlot[];
  /** The diagram keeps the equilibria that have a negative population. */
  negative?: boolean;
  /** The portrait's horizontal and vertical variable. */
  axes?: [string, string];
  /** Where further runs begin. A state that one leaves out begins where the text says. */
  starts?: Values[];
  kept?: Kept;
  data?: Data;
  /** Which path a model with noise takes. */
  seed?: number;
}

export interface State extends Choices {
  text: string;
  /** Values that differ from those in the text. */
  params?: Values;
}

/** Names come from users, and `constructor` is a fair name for a parameter. */
export function own<Value>(record: Record<string, Value> | undefined, name: string): Value | undefined {
  return record && Object.hasOwn(record, name) ? record[name] : undefined;
}

export function without<Value>(record: Record<string, Value> | undefined, ...names: string[]): Record<string, Value> {
  return Object.fromEntries(Object.entries(record ?? {}).filter(([name]) => !names.includes(name)));
}
