/** Analyses over two parameters. */
import type { Chart, Curve, Values } from "../../js/types.ts";
import type { Recipe } from "../lab/lab.ts";
import { messageOf } from "../support/dom.ts";
import { unlessAborted } from "../work/analysis.ts";
import { type CycleCurves, cycleCurvesOf } from "./cycle-curves.ts";
import { distanceTo, type Plane, planeOf } from "./geometry.ts";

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

/** The share of the work that goes to the curves of equilibria. */
const steadyShare = 0.3;

export interface Curves extends CycleCurves {
  all: Curve[];
}

/** The curves through the bifurcations met on a few cuts across the plane: of equilibria, and then of cycles. */
export const curves: Recipe<Plane, Curves> = {
  input: planeOf,
  async compute(plane, work) {
    await work.rest();
    const bounds = { [plane.param]: plane.across, [plane.second]: plane.up };
    const cuts = [0.5, 0.95, 0.05].map((share) => ({ along: plane.param, held: plane.second, share }));
    cuts.push({ along: plane.second, held: plane.param, share: 0.95 });
    let result: Curves = { all: [], cycleCurves: [], notes: [] };
    for (const [index, { along, held, share }] of plane.autonomous ? cuts.entries() : []) {
      const params = { ...plane.params, [held]: bounds[held][0] + share * (bounds[held][1] - bounds[held][0]) };
      const [from, to] = bounds[along];
      // A cut may miss every equilibrium. The chart's blank cells say so.
      const overview = await work.run("overview", { params, param: along, from, to }).catch(unlessAborted(undefined));
      // Where an unstable equilibrium gains more unstable roots the shading changes too, but no population does.
      const seeds =
        overview?.landmarks.filter(({ point, meaning }) => point.kind !== "branch" || meaning !== "hidden") ?? [];
      for (const { kind, value, state } of seeds.slice(0, mostCurves).map(({ point }) => point)) {
        const known = result.all.some((curve) => distanceTo(curve, { ...params, [along]: value }, plane) < 0.005);
        if (known || result.all.length === mostCurves) continue;
        try {
          const curve = await work.run("curve", {
            params,
            param: along,
            second: held,
            kind,
            guess: value,
            near: state,
            bounds,
          });
          result = { ...result, all: [...result.all, curve], notes: [...result.notes, curve.stopped, curve.warning] };
        } catch (error) {
          result = { ...result, notes: [...result.notes, `A curve could not be followed: ${messageOf(error)}`] };
        }
        work.show(result, (steadyShare * index) / cuts.length);
      }
    }
    const joined = (found: CycleCurves) => ({ ...result, ...found, notes: [...result.notes, ...found.notes] });
    const show = (found: CycleCurves, progress: number) =>
      work.show(joined(found), steadyShare + (1 - steadyShare) * progress);
    return joined(await cycleCurvesOf(plane, result.all, work, show));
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
