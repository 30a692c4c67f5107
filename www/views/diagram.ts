/** The bifurcation diagram, with the largest Lyapunov exponent under it. */

import type { Cycles } from "../../js/types.ts";
import { askCycles, type Families } from "../analyses/cycles.ts";
import { frameOf, type Surveyed, survey } from "../analyses/diagram.ts";
import { type Exponents, exponents } from "../analyses/exponents.ts";
import type { Lab, Scene } from "../lab/lab.ts";
import { continuousParameters, variablesOf } from "../lab/settings.ts";
import { own, type Range } from "../lab/state.ts";
import { around, aroundPositive, everywhere, extent, type Figure, type Layer, legendEntry } from "../plot/figure.ts";
import { Plot } from "../plot/plot.ts";
import { setHidden } from "../support/dom.ts";
import { assignment, number, rounded, symbol } from "../support/format.ts";
import { cycleLayers, type Diagram, equilibriumLayers, landmarkLayers, scanLayers } from "./diagram-layers.ts";
import { labelOf } from "./series.ts";
import { tagOf } from "./story.ts";
import { type Contents, chooser, clicked, isLog, type Lack, logButton } from "./view.ts";
import { pointInWords } from "./wording.ts";

/** The part of the parameter's axis that is on show. */
function shownRange({ state }: Scene, frame: Range): Range {
  const [from, to] = own(state.zoom, "diagram") ?? frame;
  return [from, to];
}

function diagramOf(lab: Lab, scene: Scene, range: Range): Diagram {
  const { param, variable } = scene;
  return {
    ...{ param, variable, range },
    moveTo: (value) => lab.setParams({ [param]: value }),
    showCycle({ value, max }) {
      lab.setParams({ [param]: rounded(value, 7) });
      lab.choose({ peak: rounded(max[variable], 7) });
      lab.showView("orbit", true);
      lab.reveal("orbit");
    },
  };
}

/** The engine frames its first runs. Later runs and cycles may reach a little further, by this share of the frame. */
const stretch = 0.5;

function rangeOf([least, greatest]: Range, [from, to]: Range, layers: Layer[]): Range {
  const slack = stretch * (greatest - least);
  const close = layers.map(({ x, y }) =>
    Array.from(y).filter(
      (value, at) => x[at] >= from && x[at] <= to && value >= least - slack && value <= greatest + slack,
    ),
  );
  return around([least, greatest], ...close);
}

/** A run that has died out ends in rounding error, which would take up most of a logarithmic axis. */
function positiveRangeOf(main: Layer[], others: Layer[], [, top]: Range): Range {
  const living = (layers: Layer[]) =>
    layers.flatMap(({ y }) => Array.from(y).filter((value) => value > 1e-12 * top && value <= top));
  const values = living(main);
  return aroundPositive(values.length > 0 ? values : living(others));
}

function figureOf(scene: Scene, diagram: Diagram, surveyed: Surveyed, families: Cycles[]): Figure {
  const { overview, strobed } = surveyed;
  const [from, to] = shownRange(scene, diagram.range);
  const runs = surveyed.runs.filter(({ value }) => value >= from && value <= to);
  const { settled, unsettled } = scanLayers({ runs, strobed });
  const equilibria = equilibriumLayers(overview);
  const orbits = families.flatMap((family) => cycleLayers(diagram, family));
  const isStable = ({ shape }: Layer) => shape === "line";
  const main = [settled, ...orbits, ...equilibria.filter(isStable)];
  const others = [...equilibria, unsettled];
  const even = rangeOf(overview.up, overview.across, [settled, ...orbits.filter(isStable)]);
  const log = isLog(scene, "diagram");
  const range = log ? positiveRangeOf(main, others, even) : even;
  const foot = log ? range[0] * (range[1] / range[0]) ** 0.015 : range[0] + 0.015 * (range[1] - range[0]);
  const stopped = runs.filter((run) => run.stopped);
  const found = overview.landmarks.slice(0, 6).map(({ point }) => point);
  return {
    x: { label: symbol(diagram.param), range: diagram.range },
    y: { label: labelOf(scene, diagram.variable), range, log },
    layers: [
      ...(equilibria.length > 0 ? [legendEntry("line", "blue", "equilibrium")] : []),
      ...(orbits.length > 0 ? [legendEntry("line", "green", "cycle")] : []),
      ...(![...equilibria, ...orbits].every(isStable) ? [legendEntry("dashed", "muted", "unstable")] : []),
      settled,
      unsettled,
      ...equilibria,
      ...orbits,
      ...landmarkLayers(diagram, overview.landmarks, families, (landmark) => tagOf(scene, landmark)),
      {
        ...{
          shape: "specks",
          colour: "red",
          size: 1.5,
          name: "run stopped",
          legend: stopped.length > 0 ? "run stopped" : undefined,
        },
        x: stopped.map(({ value }) => value),
        y: stopped.map(() => foot),
        describe: (index) => `${assignment(diagram.param, stopped[index].value)}\n${stopped[index].stopped?.message}`,
      },
    ],
    pick: (value) => diagram.moveTo(clicked(value, shownRange(scene, diagram.range))),
    summary:
      found.map((point) => `A ${pointInWords(point)} at ${assignment(diagram.param, point.value)}.`).join(" ") ||
      "No bifurcation of an equilibrium was found.",
  };
}

function exponentFigure(scene: Scene, { moveTo, range }: Diagram, { param, values, largest }: Exponents): Figure {
  const [least, greatest] = extent(largest);
  // Strong decay is of no interest, and would hide a small positive exponent.
  const grows = greatest * scene.model.scales.duration > 2;
  const ranked = largest.filter(Number.isFinite).sort((a, b) => a - b);
  const floor = Math.max(least, grows ? -greatest : 1.5 * Math.min(0, ranked[Math.floor(ranked.length / 10)] ?? 0));
  // An exponent too small to tell in a run must not fill the frame and pass for chaos.
  const faint = 0.1 / scene.model.scales.duration;
  const frame = Math.max(greatest, -floor) < faint ? [-faint, faint] : [floor, greatest, 0, -0.2 * floor];
  return {
    x: { label: symbol(param), range: shownRange(scene, range) },
    y: { label: "exponent", range: around(frame) },
    layers: [
      { shape: "band", x: everywhere, y: [0, Infinity], colour: "red", opacity: 0.07 },
      { shape: "line", x: everywhere, y: [0, 0], colour: "muted", size: 1 },
      {
        shape: "line",
        x: values,
        y: largest,
        colour: "ink",
        size: 1.5,
        name: "largest exponent (a finite run's estimate)",
      },
    ],
    pick: (value) => moveTo(clicked(value, shownRange(scene, range))),
    summary: `It lies between ${number(least, 2)} and ${number(greatest, 2)}.`,
  };
}

function lackOf({ param, overview, runs, warning }: Surveyed, cycles?: Families): Lack | undefined {
  // A run that blows up or leaves the model's domain is a finding, and its red mark says so.
  const failed = runs.find(({ stopped }) => stopped?.kind === "work");
  const parts: [string, (string | undefined)[]][] = [
    ["equilibria", [...overview.gaps, ...overview.landmarks.map(({ point }) => point.warning)]],
    ["cycles", cycles?.gaps ?? []],
    ["runs", [warning, failed && `At ${assignment(param, failed.value)}: ${failed.stopped?.message}`]],
  ];
  const lacking = parts.filter(([, details]) => details.some(Boolean));
  if (lacking.length === 0) return undefined;
  return {
    summary: `Some ${lacking.map(([what]) => what).join(" and ")} could not be computed in full.`,
    details: [...new Set(lacking.flatMap(([, details]) => details.filter((detail) => detail !== undefined)))],
  };
}

export const diagramView: Contents = {
  mount(lab) {
    const variable = chooser(lab, "variable", "of", "Variable in the diagram");
    const param = chooser(lab, "param", "along", "Parameter of the diagram");
    const log = logButton(lab, "diagram");
    const plot = new Plot(lab, "diagram", this.title, variable.node, param.node, log.node);
    const under = new Plot(lab, "exponent", "Largest Lyapunov exponent");
    return {
      content: [plot.element, under.element],
      render(scene) {
        const { outline } = scene.model;
        variable.show(scene, variablesOf(outline));
        param.show(scene, continuousParameters(outline));
        log.show(scene);
        const analysis = lab.ask(survey, scene);
        const fits = analysis.result?.param === scene.param && analysis.result.variable === scene.variable;
        const surveyed = fits ? analysis.result : undefined;
        const { result: cycles, awaited } = askCycles(lab, scene);
        const frame = surveyed ? frameOf(scene, surveyed.overview) : scene.bounds[scene.param];
        const [diagram, range] = [diagramOf(lab, scene, frame), shownRange(scene, frame)];
        const cursor = { x: scene.values[scene.param] };
        if (surveyed || analysis.error)
          plot.show(
            [surveyed, cycles, isLog(scene, "diagram"), ...frame, ...range],
            () => surveyed && figureOf(scene, diagram, surveyed, cycles?.families ?? []),
            cursor,
          );
        setHidden(under.element, !scene.views.includes("exponent"));
        const isFramed = surveyed?.overview.runs && !under.element.hidden;
        const growth = isFramed
          ? lab.ask(exponents, { ...scene, range: shownRange(scene, surveyed.overview.across) })
          : undefined;
        under.element.classList.toggle("stale", !growth?.fresh);
        under.element.toggleAttribute("data-blank", growth?.blank ?? true);
        const { result } = growth ?? {};
        if (result && growth?.fresh)
          under.show([result, ...frame], () => exponentFigure(scene, diagram, result), cursor);
        return {
          basis: [analysis],
          blank: !surveyed && !analysis.error,
          extras: growth ? [...awaited, growth] : awaited,
          notes: [plot.note, result?.failure],
          lack: surveyed && lackOf(surveyed, cycles),
        };
      },
    };
  },
};
