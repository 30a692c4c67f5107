/** Analyses over two parameters. */
import type { Bifurcation, Chart, Curve, Values } from "../../js/types.ts";
import type { Recipe, Scene } from "../lab/lab.ts";
import { own, type Range, without } from "../lab/state.ts";
import { messageOf } from "../support/dom.ts";

export interface Plane {
  params: Values;
  param: string;
  second: string;
  across: Range;
  up: Range;
}

export function planeOf({ values, bounds, state, param, second }: Scene): Plane {
  const [left, right, bottom, top] = own(state.zoom, "chart") ?? [...bounds[param], ...bounds[second]];
  return { params: without(values, param, second), param, second, across: [left, right], up: [bottom, top] };
}

/** How far a point is from a curve, as a share of the plane's size. */
export function distanceTo({ points }: Curve, values: Values, { param, second, across, up }: Plane): number {
  const offsets = points.map((point) => [
    (point.values[param] - values[param]) / (across[1] - across[0]),
    (point.values[second] - values[second]) / (up[1] - up[0]),
  ]);
  return offsets.reduce((least, [x, y], index) => {
    const next = points[index + 1]?.afterGap === false ? offsets[index + 1] : [x, y];
    const [dx, dy] = [next[0] - x, next[1] - y];
    const share = Math.min(1, Math.max(0, -(x * dx + y * dy) / (dx * dx + dy * dy) || 0));
    return Math.min(least, Math.hypot(x + share * dx, y + share * dy));
  }, Infinity);
}

/** Cells across. */
const [coarsest, finest] = [24, 216];
/** No pass is begun that would take longer than this many milliseconds. */
const passBudget = 5000;

export const chart: Recipe<Plane, { plane: Plane; grid: Chart }> = {
  input: planeOf,
  async compute(plane, work) {
    const { params, param, second, across, up } = plane;
    const at = async (count: number) => {
      const x = { param, from: across[0], to: across[1], count };
      const y = { param: second, from: up[0], to: up[1], count: Math.round(0.75 * count) };
      return { plane, grid: await work.run("chart", { params, x, y }) };
    };
    for (let count = coarsest; ; ) {
      const began = performance.now();
      const result = await at(count);
      const affordable = count * Math.sqrt(passBudget / (performance.now() - began));
      const next = Math.floor(Math.min(finest, 3 * count, affordable));
      if (next < 1.3 * count) return result;
      work.show(result, count / finest);
      await work.rest();
      count = next;
    }
  },
};

const mostCurves = 6;

/** The curves through the bifurcations met on a few cuts across the plane. */
export const curves: Recipe<Plane, { all: Curve[]; notes: (string | undefined)[] }> = {
  input: planeOf,
  async compute(plane, work) {
    await work.rest();
    const bounds = { [plane.param]: plane.across, [plane.second]: plane.up };
    const cuts = [0.5, 0.95, 0.05].map((share) => ({ along: plane.param, held: plane.second, share }));
    cuts.push({ along: plane.second, held: plane.param, share: 0.95 });
    let result = { all: [] as Curve[], notes: [] as (string | undefined)[] };
    for (const [index, { along, held, share }] of cuts.entries()) {
      const params = { ...plane.params, [held]: bounds[held][0] + share * (bounds[held][1] - bounds[held][0]) };
      const [from, to] = bounds[along];
      // A cut may miss every equilibrium. The chart's blank cells say so.
      const [branch] = await work.run("branches", { params, param: along, from, to }).catch(() => []);
      const seeds: Bifurcation[] = branch?.special.filter(({ kind }) => kind !== "branch") ?? [];
      for (const { value, state } of seeds.slice(0, mostCurves)) {
        const known = result.all.some((curve) => distanceTo(curve, { ...params, [along]: value }, plane) < 0.005);
        if (known || result.all.length === mostCurves) continue;
        try {
          const curve = await work.run("curve", {
            params,
            param: along,
            second: held,
            guess: value,
            near: state,
            bounds,
          });
          result = { all: [...result.all, curve], notes: [...result.notes, curve.stopped, curve.warning] };
        } catch (error) {
          result = { ...result, notes: [...result.notes, `A curve could not be followed: ${messageOf(error)}`] };
        }
        work.show(result, index / cuts.length);
      }
    }
    return result;
  },
};

/** The direction of constant period at the Hopf point next to the present parameters. */
export const direction: Recipe<{ params: Values; param: string; second: string }, { from: Values; step: Values }> = {
  input: ({ values, param, second }) => ({ params: values, param, second }),
  async compute({ params, param, second }, work) {
    const { value, state } = await work.run("lyapunovCoefficient", { params, param });
    const step = await work.run("constantPeriodDirection", { params, param, second, guess: value, near: state });
    return { from: { ...params, [param]: value }, step };
  },
};
