/** The time series: the run with its history, a kept run, and play and pause. */
import type { Past } from "../../js/calls.ts";
import type { Ensemble, Equilibrium, Trajectory } from "../../js/types.ts";
import { ensemble } from "../analyses/noise.ts";
import { glance } from "../analyses/present.ts";
import { dataPoints, type Points } from "../data/overlay.ts";
import type { Scene } from "../lab/lab.ts";
import { plottedNames } from "../lab/plotted.ts";
import { variablesOf } from "../lab/settings.ts";
import { own } from "../lab/state.ts";
import { around, aroundPositive, beforeTheEnd, everywhere, type Figure, type Layer, widthFor } from "../plot/figure.ts";
import { seriesColours } from "../plot/palette.ts";
import { Plot } from "../plot/plot.ts";
import { button, element, setHidden } from "../support/dom.ts";
import { assignment, number, symbol } from "../support/format.ts";
import { iconButton } from "../support/icons.ts";
import { numberBox } from "../support/number-box.ts";
import { type KeptTrace, keepButtons, keptLook, keptTrace } from "./kept.ts";
import { ensembleLayers, eventLayers, mostEvents } from "./series-marks.ts";
import { chooser, isLog, logButton, playButton, stabilityOf, timeName, type View } from "./view.ts";

/** A density's series is its birth rate. */
export function labelOf({ model }: Scene, name: string): string {
  const density = model.outline.states.some((state) => state.name === name && state.kind === "density");
  return density ? `${symbol(name)}(t, 0)` : symbol(name);
}

export function linesOf(scene: Scene, t: ArrayLike<number>, values: Record<string, ArrayLike<number>>): Layer[] {
  return plottedNames(scene).flatMap((key, index): Layer[] => {
    const name = labelOf(scene, key);
    return values[key]
      ? [{ shape: "line", x: t, y: values[key], colour: seriesColours[index], name, legend: name }]
      : [];
  });
}

/** The run with its history in front. A variable that has no history, such as a definition, has a gap there. */
function joined(past: Past, { t, values }: Trajectory): Pick<Trajectory, "t" | "values"> {
  const jumps = Object.entries(past.values).some(([name, before]) => before.at(-1) !== values[name]?.[0]);
  const count = jumps ? past.t.length : past.t.length - 1;
  const after = (before: number[] | undefined, run: Float64Array) => {
    const all = new Float64Array(count + run.length).fill(Number.NaN, 0, count);
    all.set(before?.slice(0, count) ?? []);
    all.set(run, count);
    return all;
  };
  const series = Object.entries(values).map(([name, run]) => [name, after(own(past.values, name), run)]);
  return { t: after(past.t, t), values: Object.fromEntries(series) };
}

function keptLines(scene: Scene, { run, label }: KeptTrace): Layer[] {
  const lines = linesOf(scene, run.t, run.values);
  return lines.map((line) => ({
    ...line,
    ...keptLook,
    size: widthFor(line.y, keptLook.size),
    name: `${line.name}, ${label}`,
    legend: label,
  }));
}

/** With one state, the runs from further starts show the whole family of solutions. With more they would only tangle. */
function otherLines(scene: Scene, others: Trajectory[]): Layer[] {
  if (scene.model.outline.states.length > 1) return [];
  return others.map(({ t, values }) => {
    const y = values[scene.variable];
    return { shape: "line", x: t, y, colour: "sky", size: 1.5, name: `run from ${assignment(scene.variable, y[0])}` };
  });
}

export function dataOf({ state, model }: Scene): Points | undefined {
  return dataPoints(state.data, variablesOf(model.outline));
}

/** Markers that stay apart when there are few, and do not blot out the run when there are many. */
export function dataLook(count: number): Pick<Layer, "shape" | "size" | "opacity"> {
  return count > 500
    ? { shape: "specks", size: 1.2, opacity: 0.6 }
    : { shape: "disc", size: count > 80 ? 2.25 : 3.25, opacity: 0.75 };
}

function dataLayers(scene: Scene): Layer[] {
  const { t = [], values } = dataOf(scene) ?? {};
  return plottedNames(scene).flatMap((key, index) => {
    const [y, name] = [own(values, key), `${labelOf(scene, key)}, data`];
    return y ? [{ ...dataLook(t.length), x: t, y, colour: seriesColours[index], name, legend: name }] : [];
  });
}

interface Drawn {
  run: Trajectory;
  equilibrium?: Equilibrium;
  past?: Past;
  kept?: KeptTrace;
  others: Trajectory[];
  band?: Ensemble & { runs: number };
}

function figureOf(scene: Scene, { run, equilibrium, past, kept, others, band }: Drawn): Figure {
  const { events = [] } = run;
  const { t, values } = past ? joined(past, run) : run;
  const lines = linesOf(scene, t, values).map((line) => ({ ...line, size: widthFor(line.y, 2) }));
  const spread = band ? ensembleLayers(band, scene.variable) : [];
  const [faint, further] = [kept ? keptLines(scene, kept) : [], otherLines(scene, others)];
  const data = dataLayers(scene);
  const layers = [...eventLayers(events), ...lines, ...spread, ...faint, ...further, ...data];
  if (past)
    layers.push({ shape: "band", x: [-Infinity, 0], y: everywhere, colour: "muted", opacity: 0.14, legend: "history" });
  // With events, the run does not go to the equilibrium that holds between them.
  if (
    equilibrium &&
    !equilibrium.continuum &&
    !scene.model.outline.hasEvents &&
    Object.hasOwn(equilibrium.state, scene.variable)
  ) {
    const level = equilibrium.state[scene.variable];
    const shape = equilibrium.stable ? "line" : "dashed";
    const legend = `${stabilityOf(equilibrium)} equilibrium`;
    layers.push({ shape, x: everywhere, y: [level, level], colour: "muted", size: 1, legend });
  }
  const framed = [
    ...lines.map(({ y }) => beforeTheEnd(y, run.stopped)),
    ...data.map(({ y }) => y),
    ...spread.map(({ y }) => y),
    ...faint.map(({ y }) => beforeTheEnd(y, kept?.run.stopped)),
    ...further.map(({ y }, index) => (others[index].stopped ? [y[0]] : y)),
  ];
  const [log, time] = [isLog(scene, "series"), timeName(scene)];
  const [start, end] = [run.t[0] ?? 0, run.t.at(-1) ?? 0];
  const ends = lines.map(({ name, y }) => `${name} ends at ${number(y[y.length - 1])}`);
  const summary = [
    `From ${time} = ${number(start)} to ${number(end)}; ${ends.join(", ")}.`,
    past && `The history is drawn from ${time} = ${number(past.t[0])}.`,
    kept && `A faint trace is the run ${kept.label}.`,
    data.length > 0 && "The data are drawn as points.",
    events.length > 0 && `Events: ${events.length}, the first at ${time} = ${number(events[0].t)}.`,
    band && `A band holds 90% of ${band.runs} paths, round their median.`,
    further.length > 0 && `Runs from other starts: ${further.length}.`,
  ];
  return {
    x: { label: time, range: [t[0] ?? 0, start + scene.until] },
    y: { label: lines.map(({ name }) => name).join(", "), range: (log ? aroundPositive : around)(...framed), log },
    layers,
    summary: summary.filter(Boolean).join(" "),
  };
}

export const seriesView: View = {
  title: "Time series",
  size: "wide",
  mount(lab) {
    const { player } = lab;
    const play = playButton(() => player.toggle());
    const rewind = iconButton("restart", "Back to the whole run", () => {
      player.rewind();
      lab.tell("result");
    });
    const length = numberBox("Run until", (until) => {
      if (until <= 0) throw new Error("The length of the run must be positive.");
      lab.choose({ until });
    });
    const variable = chooser(lab, "variable", "follow", "Variable to follow");
    const until = element("label", { class: "choice" }, "until", length.input);
    const [keep, log] = [keepButtons(lab), logButton(lab, "series")];
    const reseed = () => lab.choose({ seed: ((lab.state.seed ?? 0) + 1) % 2 ** 31 });
    const redraw = button({ class: "toggle", title: "Draw the noise again" }, reseed, "Another path");
    const plot = new Plot(lab, "series", this.title, play.node, rewind, keep.node, log.node);
    const foot = element("div", { class: "controls foot" }, redraw, variable.node, until);

    return {
      content: [plot.element, foot],
      render(scene) {
        const analysis = lab.ask(glance, scene);
        const played = player.follow(scene);
        const run = played?.run ?? analysis.result?.run.result;
        const equilibrium = analysis.result?.equilibrium.result;
        play.show(player.playing);
        setHidden(rewind, !played);
        length.show(scene.until);
        variable.show(scene, variablesOf(scene.model.outline));
        keep.show(scene, Boolean(played));
        log.show(scene);
        const { trace: kept, extras, note } = keptTrace(lab, scene);
        const { past, others = [] } = (!played && analysis.result) || {};
        setHidden(redraw, !scene.model.outline.hasNoise);
        const paths = scene.model.outline.hasNoise && !played ? lab.ask(ensemble, scene) : undefined;
        const band = paths?.fresh ? paths.result : undefined;
        if (analysis.result || analysis.error)
          plot.show(
            [run, equilibrium, scene.variable, isLog(scene, "series"), band, kept?.run, kept?.label, dataOf(scene)],
            () =>
              run &&
              figureOf(scene, {
                run,
                equilibrium,
                past,
                kept,
                band,
                others: others.flatMap(({ result }) => result ?? []),
              }),
          );
        const isCrowded = (run?.events?.length ?? 0) > mostEvents;
        const notes = [
          analysis.result?.run.error,
          player.error,
          run?.stopped?.message,
          run?.warning,
          note,
          band?.warning,
          isCrowded && "There are too many events to mark. A shorter run shows them.",
          plot.note,
        ];
        return { basis: [analysis], extras: paths ? [...extras, paths] : extras, notes };
      },
    };
  },
};
