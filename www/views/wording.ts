/** The mathematics behind the verdict in words: the equilibrium, its roots and its bifurcations. */
import type { Threshold } from "../../js/calls.ts";
import type { Bifurcation, Equilibrium, HopfPoint, Values } from "../../js/types.ts";
import type { Scene } from "../lab/lab.ts";
import { assignment, complexPair, number, symbol } from "../support/format.ts";
import { labelOf } from "./series.ts";
import { stabilityOf } from "./view.ts";

export const kindNames = {
  hopf: "Hopf",
  "neimark-sacker": "Neimark-Sacker",
  fold: "fold",
  flip: "flip",
  branch: "branch point",
  "period-doubling": "period doubling",
  torus: "torus",
};

export function oscillates(point: Bifurcation): point is HopfPoint {
  return point.kind === "hopf" || point.kind === "neimark-sacker";
}

export function pointInWords(point: Bifurcation): string {
  if (!oscillates(point)) return point.kind === "branch" ? "branch point" : `${point.kind} bifurcation`;
  const [kind, period] = [`${kindNames[point.kind]} bifurcation`, `period ${number(point.period, 3)}`];
  if (Number.isNaN(point.l1)) return `${kind} (${period})`;
  const l1 = point.criticality === "degenerate" ? "l1 is zero within rounding" : `l1 = ${number(point.l1, 3)}`;
  return `${point.criticality} ${kind} (${l1}, ${period})`;
}

/** Rounding error, next to the size that the variable starts with, is shown as the zero that it stands for. */
export function level({ model }: Scene, name: string, value: number): string {
  return number(Math.abs(value) < 1e-13 * Math.abs(model.start[name]) ? 0 : value, 5);
}

/** A threshold at zero is found to rounding error, which is small next to the slider's range. */
export function thresholdValue({ param, bounds }: Scene, value: number, digits = 5): string {
  return assignment(param, Math.abs(value) < 1e-10 * (bounds[param][1] - bounds[param][0]) ? 0 : value, digits);
}

const mostLevels = 4;

/** The states' values, with that of `foremost` among them. A counter has none. */
export function levelsInWords(scene: Scene, state: Values, foremost?: string): string {
  const names = scene.model.outline.states.map(({ name }) => name).filter((name) => Object.hasOwn(state, name));
  const shown = names.slice(0, mostLevels);
  if (foremost && names.includes(foremost) && !shown.includes(foremost)) shown[mostLevels - 1] = foremost;
  const levels = shown.map((name) => `${labelOf(scene, name)} = ${level(scene, name, state[name])}`);
  return levels.join(", ") + (names.length > mostLevels ? ", …" : "");
}

/** What the analysis holds fixed or leaves out. */
export function termsInWords({ conserved, counters }: Equilibrium): string[] {
  const counts = counters.length === 1 ? "only keeps a count, and is" : "only keep counts, and are";
  const sums = conserved.slice(0, mostLevels).map((words) => `${words}.`);
  return counters.length > 0 ? [...sums, `${counters.map(symbol).join(", ")} ${counts} left out.`] : sums;
}

export function equilibriumInWords(scene: Scene, equilibrium: Equilibrium): string {
  const levels = levelsInWords(scene, equilibrium.state);
  if (equilibrium.continuum) return `The run ends at ${levels}. Another start would end elsewhere.`;
  const stability = stabilityOf(equilibrium).replace("marginal", "on the edge of stability");
  return `The equilibrium ${levels} is ${stability}${scene.model.outline.hasNoise ? " without noise" : ""}.`;
}

export function leadingRootInWords({ model }: Scene, equilibrium: Equilibrium): string {
  const { roots, unstable, essential } = equilibrium;
  if (unstable === Infinity) return `Infinitely many roots crowd towards the line Re λ = ${number(essential ?? 0)}.`;
  if (roots.length === 0) return "";
  const [{ re, im }] = roots;
  if (model.outline.discrete) return `Its largest multiplier has modulus ${number(Math.hypot(re, im), 6)}.`;
  // On the edge of stability the real part is rounding error.
  const root = { re: stabilityOf(equilibrium) === "marginal" ? 0 : re, im };
  return `Its rightmost ${im === 0 ? "root is" : "roots are"} ${complexPair(root)}.`;
}

/** Where along the diagram's parameter this equilibrium next changes stability, on either side. */
export function bifurcationsInWords(scene: Scene, equilibrium: Equilibrium, thresholds: Threshold[]): string {
  const points = thresholds.filter(({ isNext }) => isNext).map(({ landmark }) => landmark.point);
  const clauses = points.map((point) => {
    const [below, place] = [point.value <= scene.values[scene.param], thresholdValue(scene, point.value)];
    // Beyond a fold there is no equilibrium left to be stable or unstable.
    if (point.kind === "fold") return `${below ? "appeared" : "vanishes"} at ${place} in a ${pointInWords(point)}`;
    const verb = equilibrium.stable ? (below ? "gained" : "loses") : below ? "lost" : "gains";
    const words = stabilityOf(equilibrium) === "marginal" ? "changes" : verb;
    return `${words} stability at ${place} ${point.kind === "branch" ? "at" : "in"} a ${pointInWords(point)}`;
  });
  return clauses.length > 0 ? `It ${clauses.join(", and ")}.` : "";
}
