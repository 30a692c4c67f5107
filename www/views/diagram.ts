/** The bifurcation diagram, with the largest Lyapunov exponent under it. */

import type { Branch } from "../../js/calls.ts";
import type { Cycles } from "../../js/types.ts";
import { cycles, type Exponents, exponents, type Scanned, scan, shownRange } from "../analyses/along.ts";
import { branches } from "../analyses/branches.ts";
import { glance } from "../analyses/present.ts";
import type { Lab, Scene } from "../lab/lab.ts";
import { continuousParameters, hasCycles, variablesOf } from "../lab/settings.ts";
import type { Range } from "../lab/state.ts";
import { around, aroundPositive, everywhere, extent, type Figure, type Layer, legendEntry } from "../plot/figure.ts";
import { Plot } from "../plot/plot.ts";
import { setHidden } from "../support/dom.ts";
import { assignment, number, rounded, symbol } from "../support/format.ts";
import { cycleLayers, type Diagram, equilibriumLayers, scanLayers, specialLayers } from "./diagram-layers.ts";
import { labelOf } from "./series.ts";
import { type Contents, chooser, clicked, isLog, logButton } from "./view.ts";
import { pointInWords } from "./wording.ts";

function diagramOf(lab: Lab, scene: Scene): Diagram {
  const { param, variable } = scene;
  return {
    ...{ param, variable, range: scene.bounds[param] },
    moveTo: (value) => lab.setParams({ [param]: value }),
    showCycle({ value, max }) {
      lab.setParams({ [param]: rounded(value, 7) });
      lab.choose({ peak: rounded(max[variable], 7) });
      lab.showView("orbit", true);
      lab.reveal("orbit");
    },
  };
}

/** Spans the main layers, and what of the others lies close by. Runs that are still growing would flatten it all. */
function rangeOf(main: Layer[], others: Layer[], start: number): Range {
  let [least, greatest] = extent(...main.map(({ y }) => y));
  if (least > greatest) return around(...others.map(({ y }) => y));
  // With nothing but one level to show, the history says what counts as a large distance from it.
  const reach = Math.abs(start - least);
  if (greatest - least < 1e-3 * reach) [least, greatest] = [least - 2 * reach, greatest + 2 * reach];
  const slack = 0.35 * (greatest - least);
  const close = others.map(({ y }) =>
    Array.from(y).filter((value) => value >= least - slack && value <= greatest + slack),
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

function figureOf(scene: Scene, diagram: Diagram, all: Branch[], families: Cycles[], scanned?: Scanned): Figure {
  const { settled, unsettled } = scanLayers(scanned ?? { runs: [] });
  const equilibria = all.map((branch) => equilibriumLayers(diagram, branch));
  const orbits = families.flatMap((family) => cycleLayers(diagram, family));
  const main = [settled, ...orbits, ...(equilibria[0] ?? [])];
  const others = [...equilibria.flat(), unsettled];
  const even = rangeOf(main, others, scene.model.start[diagram.variable]);
  const log = isLog(scene, "diagram");
  const range = log ? positiveRangeOf(main, others, even) : even;
  const foot = log ? range[0] * (range[1] / range[0]) ** 0.015 : range[0] + 0.015 * (range[1] - range[0]);
  const stopped = scanned?.runs.filter(({ regime }) => regime === "stopped").map(({ value }) => value) ?? [];
  const found = all.flatMap(({ special }) => special).slice(0, 6);
  return {
    x: { label: symbol(diagram.param), range: diagram.range },
    y: { label: labelOf(scene, diagram.variable), range, log },
    layers: [
      ...(all.length > 0 ? [legendEntry("line", "blue", "equilibrium")] : []),
      ...(orbits.length > 0 ? [legendEntry("line", "green", "cycle")] : []),
      ...(all.length + orbits.length > 0 ? [legendEntry("dashed", "muted", "unstable")] : []),
      settled,
      unsettled,
      ...equilibria.flat(),
      ...orbits,
      ...all.flatMap((branch) => specialLayers(diagram, branch, families)),
      {
        ...{
          shape: "specks",
          colour: "red",
          size: 1.5,
          name: "run stopped",
          legend: stopped.length > 0 ? "run stopped" : undefined,
        },
        x: stopped,
        y: stopped.map(() => foot),
        describe: (index) => assignment(diagram.param, stopped[index]),
      },
    ],
    pick: (value) => diagram.moveTo(clicked(value, shownRange(scene))),
    summary:
      found.map((point) => `A ${pointInWords(point)} at ${assignment(diagram.param, point.value)}.`).join(" ") ||
      "No bifurcation of an equilibrium was found.",
  };
}

function exponentFigure(scene: Scene, { moveTo }: Diagram, { param, values, largest }: Exponents): Figure {
  const [least, greatest] = extent(largest);
  // Strong decay is of no interest, and would hide a small positive exponent.
  const grows = greatest * scene.model.scales.duration > 2;
  const ranked = largest.filter(Number.isFinite).sort((a, b) => a - b);
  const floor = Math.max(least, grows ? -greatest : 1.5 * Math.min(0, ranked[Math.floor(ranked.length / 10)] ?? 0));
  // An exponent too small to tell in a run must not fill the frame and pass for chaos.
  const faint = 0.1 / scene.model.scales.duration;
  const frame = Math.max(greatest, -floor) < faint ? [-faint, faint] : [floor, greatest, 0, -0.2 * floor];
  return {
    x: { label: symbol(param), range: shownRange(scene) },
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
    pick: (value) => moveTo(clicked(value, shownRange(scene))),
    summary: `It lies between ${number(least, 2)} and ${number(greatest, 2)}.`,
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
        const [diagram, cursor] = [diagramOf(lab, scene), { x: scene.values[scene.param] }];
        const followed = outline.autonomous ? lab.ask(branches, scene) : undefined;
        // A continuum of equilibria has no branch to follow. That is no fault, and the runs show where they end.
        const isContinuum = followed?.error && lab.ask(glance, scene).result?.equilibrium.result?.continuum;
        const steady = isContinuum ? undefined : followed;
        const simulated = lab.ask(scan, scene);
        const periodic = hasCycles(outline) && !isContinuum ? lab.ask(cycles, scene) : undefined;
        const all = steady?.result?.param === scene.param ? steady.result.all : undefined;
        const fits = simulated.result?.param === scene.param && simulated.result.variable === scene.variable;
        const scanned = fits ? simulated.result : undefined;
        const orbits = periodic?.fresh ? periodic.result : undefined;
        const drawn = Boolean(all || scanned || simulated.error);
        if (drawn) {
          const madeFrom = [
            all,
            scanned,
            orbits,
            scene.variable,
            isLog(scene, "diagram"),
            ...diagram.range,
            ...shownRange(scene),
          ];
          plot.show(madeFrom, () => figureOf(scene, diagram, all ?? [], orbits?.families ?? [], scanned), cursor);
        }
        setHidden(under.element, !scene.views.includes("exponent"));
        const growth = under.element.hidden ? undefined : lab.ask(exponents, scene);
        under.element.classList.toggle("stale", !growth?.fresh);
        under.element.toggleAttribute("data-blank", Boolean(growth?.blank));
        const { result } = growth ?? {};
        if (result && growth?.fresh) under.show([result], () => exponentFigure(scene, diagram, result), cursor);
        const failed = scanned?.runs.find((run) => run.stopped);
        const notes = [
          ...(all ?? []).flatMap(({ stopped, special }) => [stopped, ...special.map(({ warning }) => warning)]),
          ...(orbits?.notes ?? []),
          scanned?.warning,
          plot.note,
          failed
            ? `Some runs stopped, as at ${assignment(scene.param, failed.value)}. ${failed.stopped?.message}`
            : result?.failure,
        ];
        const present = <Item>(items: (Item | undefined)[]) => items.filter((item) => item !== undefined);
        // Branches that are up to date need not stay faded until a slow scan joins them.
        const [basis, awaited] = all && !scanned ? [[steady], [simulated]] : [[steady, simulated], []];
        return { basis: present(basis), blank: !drawn, extras: present([...awaited, periodic, growth]), notes };
      },
    };
  },
};
