/** The runs in state space: on their phase plane, phase line or cobweb where there is one, else by themselves. */
import type { Equilibrium, Trajectory } from "../../js/types.ts";
import { glance } from "../analyses/present.ts";
import type { Lab, Scene } from "../lab/lab.ts";
import { portraitAxes, showsFlow } from "../lab/plotted.ts";
import { variablesOf } from "../lab/settings.ts";
import { mostStarts, own, type Range, without } from "../lab/state.ts";
import { around, beforeTheEnd, extent, type Figure, type Layer, type Numbers, widthFor } from "../plot/figure.ts";
import { Plot } from "../plot/plot.ts";
import { button, element, setHidden, setText, whenChanged } from "../support/dom.ts";
import { number, symbol } from "../support/format.ts";
import type { Glance } from "../work/glance.ts";
import { cobwebFigure, cobwebOf, lineFigure, planeFigure } from "./flow.ts";
import { type KeptTrace, keptLook, keptTrace } from "./kept.ts";
import { dataLook, dataOf, labelOf } from "./series.ts";
import { type Contents, clicked, stabilityOf } from "./view.ts";

const titles = { line: "Phase line", plane: "Phase plane", cobweb: "Cobweb", space: "Portrait", past: "Portrait" };

interface Runs {
  run: Trajectory;
  /** The delay portrait's lag. */
  lag: number;
  others: Trajectory[];
  kept?: KeptTrace;
}

/** A series as it was `lag` before each of its times, by linear interpolation. NaN where that is before its start. */
function delayed(t: Numbers, series: Numbers, lag: number): Float64Array {
  const earlier = new Float64Array(t.length).fill(Number.NaN);
  // Rounding must not put the lag's own sample before the start.
  const start = t[0] - 1e-9 * lag;
  for (let index = 0, before = 0; index < t.length; index++) {
    const time = t[index] - lag;
    while (t[before + 1] <= time) before++;
    const share = Math.max(0, (time - t[before]) / (t[before + 1] - t[before]));
    if (time >= start) earlier[index] = series[before] + (share && share * (series[before + 1] - series[before]));
  }
  return earlier;
}

const typed = (list: Numbers) => (list instanceof Float64Array ? list : new Float64Array(list));

/** A run or data on the portrait's axes. One variable is drawn against its own past. */
function projected(
  [across, up]: string[],
  { t, values }: { t: Numbers; values: Record<string, Numbers> },
  lag: number,
) {
  const [x, y] = [own(values, across) ?? [], own(values, up ?? across) ?? []];
  return { x: typed(x), y: up ? typed(y) : delayed(t, y, lag) };
}

function dataLayers(scene: Scene, lag: number): Layer[] {
  const data = dataOf(scene);
  const axes = portraitAxes(scene);
  if (!data || !axes.every((name) => own(data.values, name))) return [];
  return [{ ...dataLook(data.t.length), ...projected(axes, data, lag), colour: "ink", name: "data", legend: "data" }];
}

function runLayers(scene: Scene, { run, lag, others, kept }: Runs): Layer[] {
  const axes = portraitAxes(scene);
  const { discrete } = scene.model.outline;
  // A map jumps, and lines between its points would hide the curve that they lie on.
  const shape = discrete ? "disc" : "line";
  const { x, y } = projected(axes, run, lag);
  // The later half is drawn stronger, so that what the run settles to stands out from how it got there.
  const half = Math.floor(x.length / 2);
  const earlier = { x: x.subarray(0, half + 1), y: y.subarray(0, half + 1) };
  const further = others.flatMap((other, index): Layer[] => {
    const path = projected(axes, other, lag);
    return [
      { shape, ...path, colour: "sky", size: 1.5, name: `run ${index + 2}` },
      { shape: "disc", x: path.x.subarray(0, 1), y: path.y.subarray(0, 1), colour: "sky", size: 3.5 },
    ];
  });
  const faint: Layer[] = kept
    ? [
        {
          shape,
          ...projected(axes, kept.run, kept.lag),
          colour: "ink",
          ...keptLook,
          name: kept.label,
          legend: kept.label,
        },
      ]
    : [];
  // On a phase plane the arrows tell which way a run goes, and the dot marks its start, as for the other runs.
  const isPlane = showsFlow(scene);
  const width = widthFor(x, 1.75);
  const swing = ([least, greatest]: Range) => greatest - least;
  // Of a run that comes to rest, the way there is all there is to see.
  const isStrong = isPlane || swing(extent(x.subarray(half))) < 0.05 * swing(extent(x));
  const [from, to] = isPlane ? [0, 1] : [-1, undefined];
  return [
    ...faint,
    ...further,
    ...dataLayers(scene, lag),
    {
      shape,
      ...earlier,
      colour: "blue",
      opacity: isStrong ? 0.8 : 0.4,
      size: discrete ? 2 : Math.min(width, isStrong ? 1.75 : 1.25),
      name: "first half",
    },
    {
      shape,
      x: x.subarray(half),
      y: y.subarray(half),
      colour: "blue",
      size: discrete ? 2 : width,
      name: "second half",
      legend: "run",
    },
    { shape: "disc", x: x.subarray(from, to), y: y.subarray(from, to), colour: "blue" },
  ];
}

function cobwebLayers(name: string, { run, others, kept }: Runs): Layer[] {
  const web = (of: Trajectory, look: Omit<Layer, "shape" | "x" | "y">): Layer[] => {
    const values = own(of.values, name);
    // A very long run is not sampled at every step.
    if (!values || of.t[1] - of.t[0] > 1) return [];
    return [
      { shape: "line", ...cobwebOf(values), size: 1.25, ...look },
      { shape: "disc", x: values.subarray(0, 1), y: values.subarray(0, 1), colour: look.colour, opacity: look.opacity },
    ];
  };
  return [
    ...(kept ? web(kept.run, { colour: "ink", ...keptLook, name: kept.label, legend: kept.label }) : []),
    ...others.flatMap((other, index) => web(other, { colour: "sky", name: `run ${index + 2}` })),
    ...web(run, { colour: "blue", name: "run", legend: "run" }),
  ];
}

function axisLabels(scene: Scene, lag: number): string[] {
  const axes = portraitAxes(scene);
  if (axes.length === 2) return axes.map((name) => labelOf(scene, name));
  const [name, ago] = [symbol(axes[0]), ` − ${number(lag)}`];
  const age = labelOf(scene, axes[0]) === name ? "" : ", 0";
  return scene.model.outline.discrete
    ? [`${name}[n]`, `${name}[n${ago}]`]
    : [`${name}(t${age})`, `${name}(t${ago}${age})`];
}

function plainFigure(scene: Scene, runs: Runs, equilibrium?: Equilibrium): Figure {
  const { run, lag, kept, others } = runs;
  const axes = portraitAxes(scene);
  const layers = runLayers(scene, runs);
  if (equilibrium) {
    const { state, stable } = equilibrium;
    const name = `${stabilityOf(equilibrium)} equilibrium`;
    const [x, y] = [[state[axes[0]]], [state[axes[1] ?? axes[0]]]];
    layers.push({ shape: stable ? "disc" : "ring", x, y, colour: "ink", size: 4.5, name, legend: name });
  }
  const framed = [
    { run, lag },
    ...(kept ? [kept] : []),
    ...others.filter(({ stopped }) => !stopped).map((run) => ({ run, lag })),
  ];
  const rangeOf = (axis: "x" | "y") =>
    around(
      ...framed.map(({ run, lag }) => beforeTheEnd(projected(axes, run, lag)[axis], run.stopped)),
      ...dataLayers(scene, lag).map((layer) => layer[axis]),
    );
  const [across, up] = axisLabels(scene, lag);
  return {
    x: { label: across, range: rangeOf("x") },
    y: { label: up, range: rangeOf("y") },
    layers,
    summary: `The run, as ${up} against ${across}.`,
  };
}

function bareFigure(scene: Scene, runs: Runs, { plane, line, equilibrium }: Glance): Figure {
  const states = scene.model.outline.states.map(({ name }) => name);
  if (!showsFlow(scene)) return plainFigure(scene, runs, equilibrium.result);
  if (plane?.result) return planeFigure(plane.result, states, portraitAxes(scene)[0], runLayers(scene, runs));
  if (!line?.result) return plainFigure(scene, runs, equilibrium.result);
  if (scene.model.outline.discrete) return cobwebFigure(line.result, states[0], cobwebLayers(states[0], runs));
  const courses = [runs.run, ...runs.others].map(({ values, stopped }) => beforeTheEnd(values[states[0]], stopped));
  return lineFigure(line.result, states[0], courses);
}

/** A point of the portrait is a start if each axis is a state, and the model needs no history. */
function takesStarts(scene: Scene): boolean {
  const { picture, outline } = scene.model;
  const axes = portraitAxes(scene);
  const areStates = axes.every((axis) => outline.states.some(({ name }) => name === axis));
  return picture !== "past" && areStates && (axes.length === 2 || showsFlow(scene));
}

function figureOf(lab: Lab, scene: Scene, runs: Runs, seen: Glance): Figure {
  const figure = bareFigure(scene, runs, seen);
  if (runs.kept) figure.summary += ` A faint trace is the run ${runs.kept.label}.`;
  if (runs.others.length > 0) figure.summary += ` Runs from other starts: ${runs.others.length}.`;
  if (!takesStarts(scene)) return figure;
  const pick = (...place: number[]) => {
    const zoom = own(lab.state.zoom, "portrait");
    const ranges = zoom ? [zoom.slice(0, 2), zoom.slice(2)] : [figure.x.range, figure.y.range];
    const start = portraitAxes(scene).map((name, axis) => [
      name,
      clicked(place[axis], [ranges[axis][0], ranges[axis][1]]),
    ]);
    lab.choose({ starts: [...(lab.state.starts ?? []), Object.fromEntries(start)].slice(-mostStarts) });
  };
  return { ...figure, pick, aim: "starts another run there" };
}

/** The two lists from which the axes are picked. A model with two states has no need of them. */
function axisChoosers(lab: Lab) {
  const [across, up] = ["Horizontal", "Vertical"].map((axis) =>
    element("select", { "aria-label": `${axis} axis of the portrait` }),
  );
  const node = element("span", { class: "choice" }, up, "against", across);
  const update = whenChanged();
  node.addEventListener("change", () => {
    const before = lab.scene ? portraitAxes(lab.scene) : [];
    // Picking the other axis's variable swaps the two.
    const isSwap = across.value === up.value;
    const axes: [string, string] = isSwap ? [before[1] ?? up.value, before[0]] : [across.value, up.value];
    lab.choose({ axes, zoom: lab.state.zoom && without(lab.state.zoom, "portrait") });
  });
  const show = (scene: Scene) => {
    const [names, axes] = [variablesOf(scene.model.outline), portraitAxes(scene)];
    update([names.join(), axes.join(), scene.model], () => {
      for (const [axis, select] of [across, up].entries()) {
        select.replaceChildren(...names.map((name) => element("option", { value: name }, symbol(name))));
        select.value = axes[axis] ?? axes[0];
      }
      setHidden(node, axes.length < 2 || names.length < 3 || showsFlow(scene));
    });
  };
  return { node, show };
}

export const portraitView: Contents = {
  mount(lab) {
    const axes = axisChoosers(lab);
    const plot = new Plot(lab, "portrait", this.title, axes.node);
    const hint = element("span", { class: "caption" }, "Click to start another run there.");
    const clear = button({ class: "toggle" }, () => lab.choose({ starts: undefined }), "Clear runs");
    const foot = element("div", { class: "controls" }, hint, clear);
    const remark = element("p", { class: "caption", hidden: "" });
    return {
      content: [plot.element, remark, foot],
      render(scene) {
        const analysis = lab.ask(glance, scene);
        const { result } = analysis;
        const { run, lag = 1 } = lab.player.follow(scene) ?? { run: result?.run.result, lag: result?.lag };
        const { trace: kept, extras } = keptTrace(lab, scene);
        const others = result?.others.flatMap((other) => other.result ?? []) ?? [];
        axes.show(scene);
        plot.retitle(showsFlow(scene) ? titles[scene.model.picture] : titles.space);
        setHidden(foot, !takesStarts(scene));
        const continuum = result?.plane?.result?.continuum
          ? "Where the two nullclines coincide, every point is an equilibrium."
          : result?.line?.result?.continuum && "A whole stretch of this line is made of equilibria.";
        setText(remark, continuum || "");
        setHidden(remark, !continuum);
        setHidden(clear, !scene.state.starts?.length);
        if (result || analysis.error)
          plot.show(
            [run, result, portraitAxes(scene).join(), kept?.run, kept?.label, dataOf(scene)],
            () => run && result && figureOf(lab, scene, { run, lag, others, kept }, result),
          );
        const stopped = others.find((other) => other.stopped)?.stopped;
        const notes = [
          result?.run.error,
          run?.warning,
          (result?.plane ?? result?.line)?.error,
          result?.plane?.result?.warning,
          ...(result?.others.map(({ error, result }) => error ?? result?.warning) ?? []),
          stopped && `From another start: ${stopped.message}`,
        ];
        return { basis: [analysis], extras, notes };
      },
    };
  },
};
