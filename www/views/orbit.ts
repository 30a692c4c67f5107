/** One periodic orbit from the diagram's branches, and its Floquet multipliers. */
import type { Cycle, Cycles } from "../../js/types.ts";
import { cycles } from "../analyses/along.ts";
import type { Scene } from "../lab/lab.ts";
import { around, type Figure } from "../plot/figure.ts";
import { Plot } from "../plot/plot.ts";
import { element, setText } from "../support/dom.ts";
import { assignment, complexPair, number } from "../support/format.ts";
import { pointsOf, unitCircleFigure } from "./roots.ts";
import { linesOf } from "./series.ts";
import type { View } from "./view.ts";

/** Of the computed orbits next to the present value: the one with the peak asked for, else a stable one. */
function chosen({ param, values, variable, state: { peak } }: Scene, families: Cycles[]): Cycle | undefined {
  const gap = (cycle: Cycle) => Math.abs(cycle.value - values[param]);
  const candidates = families.flatMap(({ points }) =>
    points.slice(1).flatMap((end, index) => {
      const start = points[index];
      const nearer = gap(start) < gap(end) ? start : end;
      const spans = start.branch === end.branch && gap(start) + gap(end) <= 1.001 * Math.abs(end.value - start.value);
      return spans || gap(nearer) <= 1e-6 * Math.abs(nearer.value) ? [nearer] : [];
    }),
  );
  const rank = (cycle: Cycle) => (peak === undefined ? Number(!cycle.stable) : Math.abs(cycle.max[variable] - peak));
  return candidates.sort((a, b) => rank(a) - rank(b))[0];
}

function courseOf(scene: Scene, { profile, period }: Cycle): Figure | undefined {
  if (!profile) return undefined;
  const layers = linesOf(scene, profile.t, profile.values);
  return {
    x: { label: "t", range: [0, period] },
    y: { label: layers.map(({ name }) => name).join(", "), range: around(...layers.map(({ y }) => y)) },
    layers,
    summary: `One period, of length ${number(period)}.`,
  };
}

function multipliersOf({ multipliers }: Cycle): Figure {
  const fromOne = multipliers.map(({ re, im }) => Math.hypot(re - 1, im));
  const trivial = multipliers[fromOne.indexOf(Math.min(...fromOne))];
  const others = multipliers
    .filter((multiplier) => multiplier !== trivial)
    .flatMap(({ re, im }) =>
      im === 0
        ? [{ re, im }]
        : [
            { re, im },
            { re, im: -im },
          ],
    );
  const inside = others.filter(({ re, im }) => Math.hypot(re, im) <= 1);
  const points = [
    pointsOf(inside, "decaying", { shape: "disc", colour: "blue" }),
    pointsOf(
      others.filter((other) => !inside.includes(other)),
      "growing",
      { shape: "ring", colour: "red" },
    ),
    pointsOf(trivial ? [trivial] : [], "trivial", { shape: "cross", colour: "ink" }),
  ];
  return unitCircleFigure(points, `The largest are ${multipliers.slice(0, 3).map(complexPair).join(", ")}.`);
}

export const orbitView: View = {
  title: "Periodic orbit",
  size: "full",
  mount(lab) {
    const [course, circle] = [new Plot(lab, "orbit", this.title), new Plot(lab, "multipliers", "Floquet multipliers")];
    const caption = element("p", { class: "caption" });
    return {
      content: [element("div", { class: "pair" }, course.element, circle.element), caption],
      render(scene) {
        const analysis = lab.ask(cycles, scene);
        if (!analysis.fresh) return { basis: [analysis] };
        const cycle = chosen(scene, analysis.result?.families ?? []);
        course.show([cycle, scene.variable], () => cycle && courseOf(scene, cycle));
        circle.show([cycle], () => cycle && multipliersOf(cycle));
        setText(
          caption,
          cycle
            ? `The nearest computed orbit, at ${assignment(scene.param, cycle.value)}, has period ${number(cycle.period, 5)} and is ${cycle.stable ? "stable" : "unstable"}. Its trivial multiplier is ${number(cycle.accuracy, 1)} away from 1, which gauges the accuracy.`
            : `No branch of cycles was found at ${assignment(scene.param, scene.values[scene.param])}. Click a green branch in the bifurcation diagram.`,
        );
        return { basis: [analysis], notes: scene.views.includes("diagram") ? [] : analysis.result?.notes };
      },
    };
  },
};
