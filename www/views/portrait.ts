/** The phase portrait of two states, or the delay portrait of one. */
import type { Equilibrium, Trajectory } from "../../js/types.ts";
import { glance } from "../analyses/present.ts";
import type { Scene } from "../lab/lab.ts";
import { around, type Figure, type Layer } from "../plot/figure.ts";
import { Plot } from "../plot/plot.ts";
import { number, symbol } from "../support/format.ts";
import { beforeTheEnd, labelOf, plottedNames } from "./series.ts";
import { stabilityOf, type View } from "./view.ts";

function figureOf(scene: Scene, { t, values, stopped }: Trajectory, shift: number, equilibrium?: Equilibrium): Figure {
  const [first, other] = plottedNames(scene);
  const [x, y] = other
    ? [values[first], values[other]]
    : [values[first].subarray(shift), values[first].subarray(0, -shift)];
  const { discrete } = scene.model.outline;
  const [name, lag] = [symbol(first), t.length > 1 ? ` − ${number(shift * (t[1] - t[0]))}` : ""];
  const age = labelOf(scene, first) === name ? "" : ", 0";
  const delayed = discrete ? [`${name}[n]`, `${name}[n${lag}]`] : [`${name}(t${age})`, `${name}(t${lag}${age})`];
  const [across, up] = other ? [labelOf(scene, first), labelOf(scene, other)] : delayed;
  // The later half is drawn stronger, so that what the run settles to stands out from how it got there.
  const half = Math.floor(x.length / 2);
  // A map jumps, and lines between its points would hide the curve that they lie on.
  const shape = discrete ? "disc" : "line";
  const layers: Layer[] = [
    {
      shape,
      x: x.subarray(0, half + 1),
      y: y.subarray(0, half + 1),
      colour: "blue",
      opacity: 0.4,
      size: discrete ? 2 : 1.25,
      name: "first half",
    },
    {
      shape,
      x: x.subarray(half),
      y: y.subarray(half),
      colour: "blue",
      size: discrete ? 2 : 1.75,
      name: "second half",
      legend: "run",
    },
    { shape: "disc", x: x.subarray(-1), y: y.subarray(-1), colour: "blue" },
  ];
  if (equilibrium) {
    const { state, stable } = equilibrium;
    const name = `${stabilityOf(equilibrium)} equilibrium`;
    layers.push({
      shape: stable ? "disc" : "ring",
      x: [state[first]],
      y: [state[other ?? first]],
      colour: "ink",
      size: 4.5,
      name,
      legend: name,
    });
  }
  return {
    x: { label: across, range: around(beforeTheEnd(x, stopped)) },
    y: { label: up, range: around(beforeTheEnd(y, stopped)) },
    layers,
    summary: `The run, as ${up} against ${across}.`,
  };
}

export const portraitView: View = {
  title: "Portrait",
  size: "narrow",
  mount(lab) {
    const plot = new Plot(lab, "portrait", this.title);
    return {
      content: [plot.element],
      render(scene) {
        const analysis = lab.ask(glance, scene);
        const { result } = analysis;
        const { run, shift = 1 } = lab.player.follow(scene) ?? { run: result?.run.result, shift: result?.shift };
        const equilibrium = result?.equilibrium.result;
        if (result || analysis.error)
          plot.show([run, equilibrium, scene.variable], () => run && figureOf(scene, run, shift, equilibrium));
        return { basis: [analysis], notes: [result?.run.error] };
      },
    };
  },
};
