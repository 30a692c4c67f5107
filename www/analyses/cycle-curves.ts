/** Curves of period doublings, folds and torus points of cycles, for the chart. */
import type { Curve, CycleCurve, CycleCurveOptions, CyclePoint, Cycles, Values } from "../../js/types.ts";
import { messageOf } from "../support/dom.ts";
import { unlessAborted, type Work } from "../work/analysis.ts";
import { birthsOf } from "./cycles.ts";
import { distanceTo, type Plane, separation } from "./geometry.ts";

export interface CycleCurves {
  cycleCurves: CycleCurve[];
  notes: (string | undefined)[];
}

type Runner = Pick<Work<unknown>, "run">;
type Seed = Omit<CycleCurveOptions, "bounds">;

const mostCurves = 6;
/** In milliseconds. No further curve is begun after this long. */
const budget = 8000;
/** The heights at which the plane is cut for branches of cycles. */
const cutShares = [0.5, 0.9, 0.1];
/** As shares of the plane: a point this near a known curve is on it, and a fold is sought this far from its birth. */
const [onCurve, besideBirth] = [0.01, 0.04];

function isOnCurves({ kind }: CyclePoint): boolean {
  return kind === "period-doubling" || kind === "fold" || kind === "torus";
}

/** The points at which a branch's stability changes. The others change nothing that a run could show. */
function boundariesOf({ points, special }: Cycles): CyclePoint[] {
  const bordersStable = ({ value }: CyclePoint) => points.some((cycle) => cycle.value === value && cycle.stable);
  return special.filter((point) => isOnCurves(point) && bordersStable(point));
}

/** Beside a generalised Hopf point, the small cycles on one side of it soon fold. Both sides are given. */
function besideGeneralisedHopf(plane: Plane, curve: Curve, place: Values): Seed[] {
  const gaps = curve.points.map(({ values }) => separation(values, place, plane));
  const nearest = gaps.indexOf(Math.min(...gaps));
  const isAway = (_: unknown, index: number) => gaps[index] > besideBirth;
  const sides = [
    curve.points.findLast((point, index) => index < nearest && isAway(point, index)) ?? curve.points[0],
    curve.points.find((point, index) => index > nearest && isAway(point, index)) ?? curve.points[gaps.length - 1],
  ];
  sides.sort((a, b) => Number(b.criticality === "subcritical") - Number(a.criticality === "subcritical"));
  return sides.map(({ values, state }) => {
    // The branch of cycles must cross the Hopf curve, so it runs along the axis that the curve follows less.
    const runsAcross =
      separation(values, { ...values, [plane.param]: place[plane.param] }, plane) >
      Math.SQRT1_2 * separation(values, place, plane);
    const [param, second] = runsAcross ? [plane.second, plane.param] : [plane.param, plane.second];
    return { kind: "fold", params: { ...plane.params, ...values }, param, second, near: state, start: "hopf" };
  });
}

/** Where the stability of cycles changes along one cut across the plane, each with the place where it does. */
async function alongCut(plane: Plane, height: number, work: Runner): Promise<{ seed: Seed; at: Values }[]> {
  const { param, second, across, autonomous } = plane;
  const range = { params: { ...plane.params, [second]: height }, param, from: across[0], to: across[1] };
  const overview = autonomous ? await work.run("overview", range).catch(unlessAborted(undefined)) : undefined;
  const births = birthsOf(overview?.landmarks ?? []);
  const starts = autonomous
    ? births.map(
        ({ kind, value, state }) => ({ guess: value, near: state, start: kind === "flip" ? "flip" : "hopf" }) as const,
      )
    : [{ guess: across[0] + 0.02 * (across[1] - across[0]), start: "run" } as const];
  const found = [];
  for (const { guess, ...start } of starts) {
    const family = await work.run("cycles", { ...range, guess, ...start }).catch(unlessAborted(undefined));
    for (const { kind, value } of family ? boundariesOf(family) : []) {
      const params = { ...range.params, [param]: guess };
      const seed = { ...start, kind: kind as Seed["kind"], params, param, second, guess: value };
      found.push({ seed, at: { [param]: value, [second]: height } });
    }
  }
  return found;
}

/** Those that start at the generalised Hopf points of `curves`, and those met on a few cuts across the plane. */
export async function cycleCurvesOf(
  plane: Plane,
  curves: Curve[],
  work: Runner,
  show: (found: CycleCurves, progress: number) => void,
): Promise<CycleCurves> {
  const bounds = { [plane.param]: plane.across, [plane.second]: plane.up };
  const began = performance.now();
  let found: CycleCurves = { cycleCurves: [], notes: [] };
  const isFull = () => found.cycleCurves.length >= mostCurves || performance.now() - began > budget;
  const isKnown = (kind: Seed["kind"], at: Values) =>
    found.cycleCurves.some((curve) => curve.kind === kind && distanceTo(curve, at, plane) < onCurve);
  const keep = (curve: CycleCurve) => {
    found = { cycleCurves: [...found.cycleCurves, curve], notes: [...found.notes, curve.stopped, curve.warning] };
  };
  for (const curve of curves) {
    for (const { values } of curve.special.filter(({ kind }) => kind === "generalised-hopf")) {
      for (const seed of besideGeneralisedHopf(plane, curve, values)) {
        if (isFull() || isKnown("fold", values)) break;
        const fold = await work.run("cycleCurve", { ...seed, bounds }).catch(unlessAborted(undefined));
        if (fold && distanceTo(fold, values, plane) < besideBirth) keep(fold);
      }
      show(found, 0);
    }
  }
  for (const [index, share] of cutShares.entries()) {
    if (isFull()) break;
    for (const { seed, at } of await alongCut(plane, plane.up[0] + share * (plane.up[1] - plane.up[0]), work)) {
      if (isFull() || isKnown(seed.kind, at)) continue;
      await work.run("cycleCurve", { ...seed, bounds }).then(keep, (error) => {
        const note = unlessAborted(`A curve of cycles could not be followed: ${messageOf(error)}`)(error);
        found = { ...found, notes: [...found.notes, note] };
      });
      show(found, index / cutShares.length);
    }
    show(found, (index + 1) / cutShares.length);
  }
  return found;
}
