/** The layers of the bifurcation diagram: equilibria, cycles and simulated extrema. */
import type { Branch } from "../../js/calls.ts";
import type { Bifurcation, Cycle, Cycles, HopfPoint, Regime } from "../../js/types.ts";
import { changesStability, oscillates, placeOf, type Scanned } from "../analyses/along.ts";
import type { Range } from "../lab/state.ts";
import { evenly, extent, type Layer, runsOf } from "../plot/figure.ts";
import { assignment, number } from "../support/format.ts";
import { kindNames, pointInWords } from "./wording.ts";

export interface Diagram {
  param: string;
  variable: string;
  range: Range;
  moveTo(value: number): void;
  showCycle(cycle: Cycle): void;
}

const stability = (stable: boolean) => (stable ? "stable" : "unstable");
/** More tags than this would overlap. */
const mostTags = 8;

export function equilibriumLayers({ variable }: Diagram, branch: Branch): Layer[] {
  const { points } = branch;
  const boundaries = branch.special.map((point) => points[placeOf(branch, point)]);
  // A special point is on the boundary, so its neighbour decides the piece between them.
  const stableBetween = (from: Branch["points"][0], to: Branch["points"][0]) =>
    boundaries.includes(from) ? to.stable : from.stable;
  return runsOf(points, stableBetween).map(([stable, run]) => ({
    shape: stable ? "line" : "dashed",
    x: run.map(({ value }) => value),
    y: run.map(({ state }) => state[variable]),
    colour: "blue",
    size: stable ? 2.25 : 1.5,
    name: `${stability(stable)} equilibrium`,
  }));
}

/** The size of small cycles that the normal form predicts, near their birth only. */
function squareRootLaw(
  { variable, range }: Diagram,
  { value, state, amplitude, side, criticality }: HopfPoint,
  families: Cycles[],
): Layer[] {
  if (!amplitude || !side) return [];
  const usual = 0.12 * (range[1] - range[0]);
  // Where the cycles soon turn back, as at a canard, a longer curve would promise cycles that are not there.
  const offsets = families.flatMap(({ points }) => points.map((cycle) => cycle.value - value));
  const furthest = side === "above" ? extent(offsets)[1] : -extent(offsets)[0];
  const reach = furthest > 0 ? Math.min(usual, 2 * furthest) : usual;
  const steps = evenly([-1, 1], 41);
  const x = steps.map((step) => value + (side === "above" ? reach : -reach) * step * step);
  const y = steps.map((step) => state[variable] + (amplitude[variable] / 2) * Math.sqrt(reach) * step);
  const shape = criticality === "supercritical" ? "line" : "dashed";
  return [{ shape, x, y, colour: "purple", size: 1.25, name: "amplitude predicted by l1", legend: "predicted by l1" }];
}

export function specialLayers(diagram: Diagram, branch: Branch, families: Cycles[]): Layer[] {
  const { special } = branch;
  // Where an equilibrium that is unstable already gains more unstable roots, nothing is seen to change.
  const matters = (point: Bifurcation) => !oscillates(point) || changesStability(branch, point);
  const points = special.map(
    (point, index): Layer => ({
      shape: "diamond",
      x: [point.value],
      y: [point.state[diagram.variable]],
      colour: oscillates(point) ? "red" : "ink",
      size: matters(point) ? 6 : 4,
      tag: matters(point) && index < mostTags ? kindNames[point.kind] : undefined,
      name: pointInWords(point),
      pick: () => diagram.moveTo(point.value),
    }),
  );
  return [
    ...special
      .filter(oscillates)
      .filter(matters)
      .flatMap((point) => squareRootLaw(diagram, point, families)),
    ...points,
  ];
}

export function cycleLayers({ param, variable, showCycle, moveTo }: Diagram, { points, special }: Cycles): Layer[] {
  const runs = runsOf(points, (from, to) =>
    from.branch === to.branch ? stability(from.stable && to.stable) : undefined,
  );
  const lines = runs.flatMap(([kind, run]) =>
    (kind ? (["max", "min"] as const) : []).map(
      (end): Layer => ({
        shape: kind === "stable" ? "line" : "dashed",
        x: run.map(({ value }) => value),
        y: run.map((cycle) => cycle[end][variable]),
        colour: "green",
        size: kind === "stable" ? 2.25 : 1.5,
        name: `${kind} cycle, ${end}imum`,
        describe: (index) =>
          `${assignment(param, run[index].value)},  period ${number(run[index].period)}\nClick to see this orbit`,
        pick: (index) => showCycle(run[index]),
      }),
    ),
  );
  const marks = special
    .filter(({ kind }) => kind !== "hopf")
    .map(
      ({ kind, value, max, period, branch }): Layer => ({
        shape: "diamond",
        x: [value],
        y: [max[variable]],
        colour: "ink",
        size: 4.5,
        // Doublings crowd together.
        tag: branch === 0 ? kindNames[kind] : undefined,
        name: `${kindNames[kind]} of a cycle (period ${number(period)})`,
        pick: () => moveTo(value),
      }),
    );
  return [...lines, ...marks];
}

export function scanLayers({ runs }: Scanned): { settled: Layer; unsettled: Layer } {
  const cloud = (regimes: Regime[], name: string, look: Pick<Layer, "colour" | "opacity">): Layer => {
    // Of a run that is still drifting, only the last swing says where it has got to.
    const chosen = runs
      .filter(({ regime }) => regimes.includes(regime))
      .map((run) => (run.regime === "unsettled" ? { ...run, extrema: run.extrema.slice(-2) } : run));
    const x = chosen.flatMap(({ value, extrema }) => extrema.map(() => value));
    const size = runs.length < 100 ? 1.25 : 0.75;
    return { shape: "specks", x, y: chosen.flatMap(({ extrema }) => extrema), size, name, ...look };
  };
  const unsettled = cloud(["unsettled"], "not yet settled", { colour: "amber", opacity: 0.7 });
  return {
    settled: cloud(["equilibrium", "periodic", "aperiodic"], "simulated extrema", { colour: "ink", opacity: 0.6 }),
    unsettled: { ...unsettled, legend: unsettled.x.length > 0 ? unsettled.name : undefined },
  };
}
