/** Puts the engine's findings into plain words. */
import type { Behaviour, Branch } from "../../js/calls.ts";
import type { Bifurcation, Equilibrium, Stop } from "../../js/types.ts";
import { changesStability, oscillates, placeOf } from "../analyses/branches.ts";
import { distanceBetween } from "../analyses/present.ts";
import type { Scene } from "../lab/lab.ts";
import { assignment, complexPair, number, rounded, symbol } from "../support/format.ts";
import { labelOf } from "./series.ts";
import { stabilityOf, timeName } from "./view.ts";

export const kindNames = {
  hopf: "Hopf",
  "neimark-sacker": "Neimark-Sacker",
  fold: "fold",
  flip: "flip",
  branch: "branch point",
  "period-doubling": "period doubling",
  torus: "torus",
};

export function pointInWords(point: Bifurcation): string {
  if (!oscillates(point)) return point.kind === "branch" ? "branch point" : `${point.kind} bifurcation`;
  const [kind, period] = [`${kindNames[point.kind]} bifurcation`, `period ${number(point.period, 3)}`];
  if (Number.isNaN(point.l1)) return `${kind} (${period})`;
  const l1 = point.criticality === "degenerate" ? "l1 is zero within rounding" : `l1 = ${number(point.l1, 3)}`;
  return `${point.criticality} ${kind} (${l1}, ${period})`;
}

/** Rounding error, next to the size that the variable starts with, is shown as the zero that it stands for. */
function level({ model }: Scene, name: string, value: number): string {
  return number(Math.abs(value) < 1e-13 * Math.abs(model.start[name]) ? 0 : value, 5);
}

const mostLevels = 4;

/** The states' values. A counter has none. */
function levelsInWords(scene: Scene, { state }: Equilibrium): string {
  const states = scene.model.outline.states.filter(({ name }) => Object.hasOwn(state, name));
  const levels = states
    .slice(0, mostLevels)
    .map(({ name }) => `${labelOf(scene, name)} = ${level(scene, name, state[name])}`);
  return levels.join(", ") + (states.length > mostLevels ? ", …" : "");
}

/** What the analysis holds fixed or leaves out. */
export function termsInWords({ model: { outline } }: Scene, equilibrium?: Equilibrium): string {
  const { conserved = [], counters = [] } = equilibrium ?? {};
  const counts = counters.length === 1 ? "only keeps a count, and is" : "only keep counts, and are";
  const sentences = [
    ...conserved.slice(0, mostLevels).map((words) => `${words}.`),
    counters.length > 0 && `${counters.map(symbol).join(", ")} ${counts} left out.`,
    equilibrium && outline.hasEvents && "Equilibria and roots are those of the equations between events.",
    equilibrium && outline.hasNoise && "Equilibria and roots are those without noise.",
  ];
  return sentences.filter(Boolean).join(" ");
}

export function equilibriumInWords(scene: Scene, equilibrium: Equilibrium): string {
  if (equilibrium.continuum)
    return equilibrium.warning ?? "The equilibria form a continuum, so the end depends on the start.";
  const stability = stabilityOf(equilibrium).replace("marginal", "on the edge of stability");
  return `The equilibrium ${levelsInWords(scene, equilibrium)} is ${stability}.`;
}

export function leadingRootInWords({ model }: Scene, { roots: [root], unstable, essential }: Equilibrium): string {
  if (unstable === Infinity) return `Infinitely many roots crowd towards the line Re λ = ${number(essential ?? 0)}.`;
  if (!root) return "";
  return model.outline.discrete
    ? `Its largest multiplier has modulus ${number(Math.hypot(root.re, root.im), 6)}.`
    : `Its rightmost ${root.im === 0 ? "root is" : "roots are"} ${complexPair(root)}.`;
}

/** The piece of branch that the equilibrium lies on: the nearest in state of those that span the value. */
function locate(branches: Branch[], value: number, { state }: Equilibrium) {
  const pieces = branches.flatMap((branch) =>
    branch.points.slice(1).flatMap((end, index) => {
      const start = branch.points[index];
      if ((start.value - value) * (end.value - value) > 0) return [];
      const gap = distanceBetween(start.state, state);
      // The search for branches may have missed this one, and another's story must not be told for it.
      const slack =
        2 * distanceBetween(start.state, end.state) + 1e-3 * Math.max(1e-3, ...Object.values(state).map(Math.abs));
      return gap <= slack ? [{ branch, index, gap }] : [];
    }),
  );
  return pieces.sort((a, b) => a.gap - b.gap)[0];
}

/** Where along the diagram's parameter this equilibrium next changes stability, on either side. */
export function thresholdsInWords(
  { param, values, bounds }: Scene,
  equilibrium: Equilibrium,
  branches: Branch[],
): string {
  const place = locate(branches, values[param], equilibrium);
  if (!place) return "";
  const { branch, index } = place;
  const width = bounds[param][1] - bounds[param][0];
  const turning = branch.special.filter((point) => changesStability(branch, point));
  turning.sort((a, b) => placeOf(branch, a) - placeOf(branch, b));
  const sides = [
    turning.findLast((point) => placeOf(branch, point) <= index),
    turning.find((point) => placeOf(branch, point) > index),
  ];
  const points = sides.filter((point) => point !== undefined).sort((a, b) => a.value - b.value);
  if (points.length === 0) {
    if (stabilityOf(equilibrium) === "marginal" || branch.points.some(({ stable }) => stable !== equilibrium.stable))
      return "";
    const span = branch.points.map(({ value }) => value).sort((a, b) => a - b);
    // A branch stops just short of a zero at which the model degenerates.
    const [from, to] = [span[0], span[span.length - 1]].map((end) => (Math.abs(end) < 1e-6 * width ? 0 : end));
    return `It stays so for ${symbol(param)} between ${number(from)} and ${number(to)}.`;
  }
  const clauses = points.map((point) => {
    const below = point.value <= values[param];
    const verb = equilibrium.stable ? (below ? "gained" : "loses") : below ? "lost" : "gains";
    const words = stabilityOf(equilibrium) === "marginal" ? "changes" : verb;
    // A threshold at zero is found to rounding error, which is small next to the slider's range.
    const value = Math.abs(point.value) < 1e-10 * width ? 0 : point.value;
    // Beyond a fold there is no equilibrium left to be stable or unstable.
    if (point.kind === "fold")
      return `${below ? "appeared" : "vanishes"} at ${assignment(param, value)} in a ${pointInWords(point)}`;
    return `${words} stability at ${assignment(param, value)} ${point.kind === "branch" ? "at" : "in"} a ${pointInWords(point)}`;
  });
  return `It ${clauses.join(", and ")}.`;
}

/** A positive value, to the decimal place of its error's first digit. */
function withError(value: number, error: number): string {
  const place = (size: number) => Math.floor(Math.log10(size));
  const digits = Math.min(5, Math.max(1, place(value) - place(rounded(error, 1)) + 1));
  return `${value < 1e-4 ? number(value, digits) : value.toPrecision(digits)} ± ${number(error, 1)}`;
}

const stopsInWords: Record<Stop["kind"], string> = {
  "blow-up": "grows without bound",
  domain: "leaves the range in which the equations have a value",
  work: "meets the limit on work",
  future: "needs its own future, as a delay turns negative,",
  events: "meets events that pile up",
};

const yearly = ["annual", "biennial", "triennial"];

/** One word for a forced model's response. */
export function responseOf({ regime, multiple }: Behaviour): string {
  return regime === "periodic" && multiple > 0 ? (yearly[multiple - 1] ?? `period ${multiple}`) : regime;
}

export function forcingInWords({ forcingPeriod }: Behaviour): string {
  return `The model is forced with period ${number(forcingPeriod, 5)}.`;
}

function lockingInWords(multiple: number): string {
  const every = multiple === 1 ? "with the forcing" : `every ${multiple} periods of the forcing`;
  const name = yearly[multiple - 1];
  return `repeats ${every}${name ? ` (${multiple === 1 ? "an" : "a"} ${name} cycle, if a period is a year)` : ""}`;
}

export function behaviourInWords(
  scene: Scene,
  { regime, min, max, period, exponent, exponentError, stopped, forcingPeriod, multiple }: Behaviour,
  equilibrium?: Equilibrium,
) {
  // An ordinary equation has a start, unless its author calls that a history.
  const hasHistory = scene.model.picture === "past" || /^\s*history\b/m.test(scene.model.text);
  const opening = `From its ${hasHistory ? "history" : "start"}${scene.model.outline.hasNoise ? " and without noise" : ""},`;
  const subject = `${opening} ${labelOf(scene, scene.variable)}`;
  const span = `between ${number(min)} and ${number(max)}`;
  switch (regime) {
    case "equilibrium": {
      const slack = 1e-4 * Math.abs(max) + 1e-6 * (Math.abs(scene.model.start[scene.variable]) || 0);
      const there = equilibrium && Math.abs(max - equilibrium.state[scene.variable]) <= slack;
      return `${subject} settles at ${level(scene, scene.variable, there ? equilibrium.state[scene.variable] : max)}.`;
    }
    case "periodic": {
      if (forcingPeriod > 0 && multiple > 0) return `${subject} ${lockingInWords(multiple)}, ${span}.`;
      // Round a centre, as in Lotka and Volterra's model, a run is on its cycle from the start.
      const verb = equilibrium && stabilityOf(equilibrium) === "marginal" ? "follows" : "settles on";
      return `${subject} ${verb} a cycle of period ${number(period)}, ${span}.`;
    }
    case "chaotic":
      return `${subject} is chaotic, ${span}: the largest Lyapunov exponent is ${withError(exponent, exponentError)}.`;
    case "quasi-periodic":
      return `${subject} is quasi-periodic, ${span}${forcingPeriod > 0 ? ": it never locks to the forcing" : ""}.`;
    case "aperiodic":
      return `${subject} moves irregularly ${span}, with no firm sign of chaos.`;
    case "unsettled":
      return `${subject} has not settled by the end of a long run.`;
    case "stopped":
      return stopped
        ? `${opening} the run ${stopsInWords[stopped.kind]} at ${timeName(scene)} = ${number(stopped.t)}.`
        : "The run stopped early.";
  }
}
