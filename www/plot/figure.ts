/** What a view asks to have drawn, and helpers for choosing its ranges. crates/plot/src/figure.rs explains the shapes. */
import type { Range } from "../lab/state.ts";
import type { Colour } from "./palette.ts";

export type Numbers = ArrayLike<number>;

export interface Layer {
  shape: "line" | "dashed" | "arrow" | "specks" | "disc" | "ring" | "diamond" | "cross" | "area" | "band" | "cells";
  x: Numbers;
  y: Numbers;
  colour: Colour;
  opacity?: number;
  size?: number;
  /** Names the data in the readout and in CSV. A layer without a name is decoration. */
  name?: string;
  legend?: string;
  tag?: string;
  /** Row by row, each cell's value and its place in the list of shades. */
  cells?: { values: Numbers; shade: (value: number) => number; shades: "counts" | "heat" };
  /** The readout for a point or cell, where its coordinates would not say enough. */
  describe?(index: number): string;
  /** What a click on a point does. */
  pick?(index: number): void;
}

export interface Axis {
  label: string;
  range: Range;
}

export interface Figure {
  x: Axis;
  y: Axis;
  layers: Layer[];
  /** What the figure shows, for those who cannot see it. */
  summary: string;
  square?: boolean;
  bare?: boolean;
  /** What a click away from any point does. */
  pick?(x: number, y: number): void;
}

/** Marks the present parameters: a vertical line, or a point when it has `y`. It moves without a redraw. */
export interface Cursor {
  x: number;
  y?: number;
}

export const everywhere = [-Infinity, Infinity];

/** The least and greatest finite numbers; reversed infinities if there are none. */
export function extent(...lists: Numbers[]): Range {
  let [least, greatest] = [Infinity, -Infinity];
  for (const list of lists) {
    for (let index = 0; index < list.length; index++) {
      const value = list[index];
      if (!Number.isFinite(value)) continue;
      if (value < least) least = value;
      if (value > greatest) greatest = value;
    }
  }
  return [least, greatest];
}

/** A range with a margin round the numbers. It is never so narrow that rounding error would look like motion. */
export function around(...lists: Numbers[]): Range {
  const [least, greatest] = extent(...lists);
  if (least > greatest) return [0, 1];
  const size = Math.max(Math.abs(least), Math.abs(greatest));
  const margin = Math.max(0.06 * (greatest - least), 1e-3 * size) || 1;
  return [least - margin, greatest + margin];
}

export function evenly([from, to]: Range, count: number): number[] {
  return Array.from({ length: count }, (_, index) => from + ((to - from) * index) / (count - 1));
}

/** Cuts a path into runs of one kind. A run ends on the next one's first point, so the line stays whole. */
export function runsOf<Point, Kind>(points: Point[], kindOf: (from: Point, to: Point) => Kind): [Kind, Point[]][] {
  const runs: [Kind, Point[]][] = [];
  for (let index = 1; index < points.length; index++) {
    const [kind, last] = [kindOf(points[index - 1], points[index]), runs.at(-1)];
    if (last && last[0] === kind) last[1].push(points[index]);
    else runs.push([kind, [points[index - 1], points[index]]]);
  }
  return runs;
}

/** A layer with no data, only an entry in the legend. */
export function legendEntry(shape: Layer["shape"], colour: Colour, legend: string): Layer {
  return { shape, x: [], y: [], colour, legend };
}
