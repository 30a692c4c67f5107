/** The layers of the bifurcation diagram: equilibria, cycles and simulated extrema. */
import type { Landmark, Overview } from "../../js/calls.ts";
import type { Cycle, CyclePoint, Cycles, HopfPoint, Regime } from "../../js/types.ts";
import type { Surveyed } from "../analyses/diagram.ts";
import type { Range } from "../lab/state.ts";
import { evenly, extent, type Layer, runsOf } from "../plot/figure.ts";
import { assignment, number } from "../support/format.ts";
import { kindNames, oscillates, pointInWords } from "./wording.ts";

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

export function equilibriumLayers({ pieces }: Overview): Layer[] {
  return pieces.map(({ stable, x, y }) => ({
    ...{ shape: stable ? "line" : "dashed", x, y, colour: "blue", size: stable ? 2.25 : 1.5 },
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

/** `tagOf` gives the words beside a landmark at which runs change. */
export function landmarkLayers(
  diagram: Diagram,
  landmarks: Landmark[],
  families: Cycles[],
  tagOf: (landmark: Landmark) => string | undefined,
): Layer[] {
  const shown = landmarks.filter(({ meaning }) => meaning !== "hidden");
  // Where one species replaces another, two points have one value and one meaning.
  const isRepeated = (landmark: Landmark, index: number) =>
    shown
      .slice(0, index)
      .some((other) => tagOf(other) === tagOf(landmark) && number(other.point.value) === number(landmark.point.value));
  const tagged = shown.filter((landmark, index) => !isRepeated(landmark, index)).slice(0, mostTags);
  const marks = landmarks.map((landmark): Layer => {
    const { point } = landmark;
    return {
      shape: "diamond",
      x: [point.value],
      y: [point.state[diagram.variable]],
      colour: oscillates(point) ? "red" : "ink",
      size: shown.includes(landmark) ? 6 : 3.5,
      tag: tagged.includes(landmark) ? tagOf(landmark) : undefined,
      name: pointInWords(point),
      pick: () => diagram.moveTo(point.value),
    };
  });
  const births = shown.map(({ point }) => point).filter(oscillates);
  return [...births.flatMap((point) => squareRootLaw(diagram, point, families)), ...marks];
}

/** A cycle's two extremes, or for a forced model or a map its value after each period. */
function levelsOf({ strobe, min, max }: Cycle, variable: string): number[] {
  return strobe?.[variable] ?? [max[variable], min[variable]];
}

const cycleLooks = {
  stable: { shape: "line", colour: "green", size: 2.25 },
  unstable: { shape: "dashed", colour: "green", size: 1.5 },
  unknown: { shape: "line", colour: "muted", size: 1, legend: "cycle, no verdict" },
} as const;

const cycleTags: Partial<Record<CyclePoint["kind"], string>> = {
  "period-doubling": "period doubles",
  fold: "cycles fold",
  torus: "second rhythm (torus)",
};

/** That of the piece of branch between two cycles, or none if they are on different branches. */
function stabilityBetween(from: Cycle, to: Cycle): Cycle["stability"] | undefined {
  if (from.branch !== to.branch) return undefined;
  return (["unstable", "unknown", "stable"] as const).find((kind) => from.stability === kind || to.stability === kind);
}

export function cycleLayers({ param, variable, showCycle, moveTo }: Diagram, { points, special }: Cycles): Layer[] {
  const lines = runsOf(points, stabilityBetween).flatMap(([kind, run]) => {
    if (!kind) return [];
    const cycle = kind === "unknown" ? "cycle with no verdict" : `${kind} cycle`;
    return levelsOf(run[0], variable).map(
      (_, level): Layer => ({
        ...cycleLooks[kind],
        x: run.map(({ value }) => value),
        y: run.map((point) => levelsOf(point, variable)[level]),
        name: `${cycle}, ${run[0].strobe ? `point ${level + 1}` : ["maximum", "minimum"][level]}`,
        describe: (index) =>
          `${assignment(param, run[index].value)},  period ${number(run[index].period)}\nClick to see this orbit`,
        pick: (index) => showCycle(run[index]),
      }),
    );
  });
  const heightOf = ({ value, branch, max }: CyclePoint) => {
    const gap = (cycle: Cycle) => Math.abs(cycle.value - value);
    const [nearest] = points.filter((cycle) => cycle.branch === branch).sort((a, b) => gap(a) - gap(b));
    return nearest?.strobe ? Math.max(...nearest.strobe[variable]) : max[variable];
  };
  // Doublings crowd together, and among unstable cycles no run shows a change.
  const bordersStable = ({ value }: CyclePoint) => points.some((cycle) => cycle.value === value && cycle.stable);
  const tagged = special.filter((point) => point.branch === 0 && bordersStable(point)).slice(0, 2);
  const marks = special
    // Where a branch ends on the equilibrium, that has its own mark.
    .filter(({ kind }) => kind !== "hopf" && kind !== "flip")
    .map(
      (point): Layer => ({
        shape: "diamond",
        x: [point.value],
        y: [heightOf(point)],
        colour: "ink",
        size: 4.5,
        tag: tagged.includes(point) ? cycleTags[point.kind] : undefined,
        name: `${kindNames[point.kind]} of a cycle (period ${number(point.period)})`,
        pick: () => moveTo(point.value),
      }),
    );
  return [...lines, ...marks];
}

export function scanLayers({ runs, strobed }: Pick<Surveyed, "runs" | "strobed">): {
  settled: Layer;
  unsettled: Layer;
} {
  const cloud = (regimes: Regime[], name: string, look: Pick<Layer, "colour" | "opacity">): Layer => {
    // Of a run that is still drifting, only the last swing says where it has got to.
    const chosen = runs
      .filter(({ regime }) => regimes.includes(regime))
      .map((run) => (run.regime === "unsettled" ? { ...run, extrema: run.extrema.slice(-2) } : run));
    const x = chosen.flatMap(({ value, extrema }) => extrema.map(() => value));
    // A few specks must be bold to be seen, and thousands fine to show their pattern.
    const size = x.length < 1500 ? 1.4 : 0.75;
    return { shape: "specks", x, y: chosen.flatMap(({ extrema }) => extrema), size, name, ...look };
  };
  const unsettled = cloud(["unsettled"], "not yet settled", { colour: "amber", opacity: 0.7 });
  const name = strobed ? "simulated once a period" : "simulated extrema";
  const settled = cloud(["equilibrium", "periodic", "aperiodic"], name, { colour: "ink", opacity: 0.6 });
  return {
    settled: { ...settled, legend: settled.x.length === 0 ? undefined : strobed ? name : "simulated" },
    unsettled: { ...unsettled, legend: unsettled.x.length > 0 ? unsettled.name : undefined },
  };
}
