/** The equilibria along one parameter. They do not depend on its present value, so its slider costs nothing here. */
import type { Branch } from "../../js/calls.ts";
import type { Bifurcation, BifurcationsOptions, HopfPoint } from "../../js/types.ts";
import type { Recipe, Scene } from "../lab/lab.ts";
import { without } from "../lab/state.ts";
import { brief } from "../work/pool.ts";

export function wholeRange({ values, bounds, param }: Scene): BifurcationsOptions {
  return { params: without(values, param), param, from: bounds[param][0], to: bounds[param][1] };
}

export function oscillates(point: Bifurcation): point is HopfPoint {
  return point.kind === "hopf" || point.kind === "neimark-sacker";
}

/** A special point's place among its branch's points. Its value may have been refined since they were found. */
export function placeOf({ points }: Branch, { value }: Bifurcation): number {
  const gap = (index: number) => Math.abs(points[index].value - value);
  return points.reduce((best, _, index) => (gap(index) < gap(best) ? index : best), 0);
}

/** Whether the equilibrium is stable on just one side of that point. */
export function changesStability(branch: Branch, point: Bifurcation): boolean {
  const [{ points }, index] = [branch, placeOf(branch, point)];
  return index > 0 && index + 1 < points.length && points[index - 1].stable !== points[index + 1].stable;
}

export const branches: Recipe<BifurcationsOptions, { param: string; all: Branch[] }> = {
  pool: brief,
  input: wholeRange,
  compute: async (input, work) => ({ param: input.param, all: await work.run("branches", input) }),
};
