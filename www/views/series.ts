/** The time series, with play and pause. */
import type { Equilibrium, Stop, Trajectory } from "../../js/types.ts";
import { glance } from "../analyses/present.ts";
import type { Scene } from "../lab/lab.ts";
import { variablesOf } from "../lab/settings.ts";
import { around, everywhere, type Figure, type Layer, type Numbers } from "../plot/figure.ts";
import { seriesColours } from "../plot/palette.ts";
import { Plot } from "../plot/plot.ts";
import { element } from "../support/dom.ts";
import { number, symbol } from "../support/format.ts";
import { iconButton } from "../support/icons.ts";
import { numberBox } from "../support/number-box.ts";
import { chooser, playButton, stabilityOf, timeName, type View } from "./view.ts";

/** Those asked for, else the followed variable and the states: as many as there are colours. */
export function plottedNames({ model: { outline }, variable, state }: Scene): string[] {
  const others =
    state.series?.filter((name) => variablesOf(outline).includes(name)) ?? outline.states.map(({ name }) => name);
  return [...new Set([variable, ...others])].slice(0, seriesColours.length);
}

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

/** The last moments of a blow-up would flatten all that led to it, so they may leave the frame. */
export function beforeTheEnd(series: Numbers, stopped?: Stop): Numbers {
  return stopped ? Array.from(series).slice(0, Math.ceil(0.98 * series.length)) : series;
}

function figureOf(scene: Scene, { t, values, stopped }: Trajectory, equilibrium?: Equilibrium): Figure {
  const lines = linesOf(scene, t, values);
  const level = equilibrium?.state[scene.variable] ?? Number.NaN;
  const shape = equilibrium?.stable ? "line" : "dashed";
  const legend = equilibrium && `${stabilityOf(equilibrium)} equilibrium`;
  const rule: Layer[] = equilibrium
    ? [{ shape, x: everywhere, y: [level, level], colour: "muted", size: 1, legend }]
    : [];
  const [start, end] = [t[0] ?? 0, t.at(-1) ?? 0];
  const ends = lines.map(({ name, y }) => `${name} ends at ${number(y[y.length - 1])}`);
  return {
    x: { label: timeName(scene), range: [start, start + scene.until] },
    y: {
      label: lines.map(({ name }) => name).join(", "),
      range: around(...lines.map(({ y }) => beforeTheEnd(y, stopped))),
    },
    layers: [...lines, ...rule],
    summary: `From ${timeName(scene)} = ${number(start)} to ${number(end)}; ${ends.join(", ")}.`,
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
    const plot = new Plot(lab, "series", this.title, play.node, rewind, until, variable.node);

    return {
      content: [plot.element],
      render(scene) {
        const analysis = lab.ask(glance, scene);
        const played = player.follow(scene);
        const run = played?.run ?? analysis.result?.run.result;
        const equilibrium = analysis.result?.equilibrium.result;
        play.show(player.playing);
        rewind.hidden = !played;
        length.show(scene.until);
        variable.show(scene, variablesOf(scene.model.outline));
        if (analysis.result || analysis.error)
          plot.show([run, equilibrium, scene.variable], () => run && figureOf(scene, run, equilibrium));
        const notes = [analysis.result?.run.error, player.error, run?.stopped?.message, run?.warning];
        return { basis: [analysis], notes };
      },
    };
  },
};
