/**
 * Each maximum of the settled run against the one before. For a map without delay it is each value, and for a forced
 * model the value once in each period of the forcing.
 */
import type { Behaviour } from "../../js/calls.ts";
import { longBehaviour } from "../analyses/present.ts";
import type { Scene } from "../lab/lab.ts";
import { around, type Figure } from "../plot/figure.ts";
import { Plot } from "../plot/plot.ts";
import { element, setText } from "../support/dom.ts";
import { labelOf } from "./series.ts";
import type { Contents } from "./view.ts";

/** The two axes' labels, and what the points are called. */
function namesOf(label: string, { listsAll, strobe }: Behaviour): [string, string, string] {
  if (strobe.length > 0) return [`${label}, once a period`, `${label}, a period later`, "samples"];
  return listsAll ? [`${label}[n]`, `${label}[n + 1]`, "values"] : [`maximum of ${label}`, "next maximum", "maxima"];
}

function figureOf(scene: Scene, behaviour: Behaviour): Figure | undefined {
  const { strobe, regime, min, max } = behaviour;
  const maxima = strobe.length > 0 ? strobe : behaviour.maxima;
  if (regime === "equilibrium" || regime === "stopped" || maxima.length < 2) return undefined;
  // A cycle's maxima may differ only by rounding, so its whole swing sets the scale.
  const range = around(maxima, regime === "periodic" ? [min, max] : []);
  const [x, y] = [maxima.slice(0, -1), maxima.slice(1)];
  const [across, up, name] = namesOf(labelOf(scene, scene.variable), behaviour);
  return {
    x: { label: across, range },
    y: { label: up, range },
    layers: [
      { shape: "line", x: range, y: range, colour: "muted", size: 1, legend: "no change" },
      { shape: "disc", x, y, colour: "blue", size: regime === "periodic" ? 4 : 1.6, name, legend: name },
    ],
    summary: `${x.length} pairs of successive ${name}.`,
  };
}

const readings = ({ listsAll, strobe }: Behaviour): Partial<Record<Behaviour["regime"], string>> => ({
  equilibrium: "The run settles at an equilibrium, so it has no return map.",
  periodic:
    strobe.length > 0
      ? "A cycle gives one point for each period of the forcing that it spans."
      : `A cycle gives one point for each of its ${listsAll ? "steps" : "peaks"}.`,
  stopped: "The run stopped before it was seen to settle.",
  unsettled: "The run has not settled, so any points are still drifting.",
});

export const returnView: Contents = {
  mount(lab) {
    const plot = new Plot(lab, "return", this.title);
    const caption = element("p", { class: "caption" });
    return {
      content: [plot.element, caption],
      render(scene) {
        const analysis = lab.ask(longBehaviour, scene);
        const { result } = analysis;
        if (analysis.fresh) {
          plot.show([result], () => result && figureOf(scene, result));
          setText(caption, result ? (readings(result)[result.regime] ?? "") : "");
        }
        return { basis: [analysis], notes: [result?.stopped?.message, result?.warning] };
      },
    };
  },
};
