/** Each maximum of the settled run against the one before. */
import type { Behaviour } from "../../js/calls.ts";
import { longBehaviour } from "../analyses/present.ts";
import type { Scene } from "../lab/lab.ts";
import { around, type Figure } from "../plot/figure.ts";
import { Plot } from "../plot/plot.ts";
import { element, setText } from "../support/dom.ts";
import { labelOf } from "./series.ts";
import type { View } from "./view.ts";

function figureOf(scene: Scene, { maxima, regime, min, max }: Behaviour): Figure | undefined {
  if (regime === "equilibrium" || maxima.length < 2) return undefined;
  // A cycle's maxima may differ only by rounding, so its whole swing sets the scale.
  const range = around(maxima, regime === "periodic" ? [min, max] : []);
  const [x, y] = [maxima.slice(0, -1), maxima.slice(1)];
  return {
    x: { label: `maximum of ${labelOf(scene, scene.variable)}`, range },
    y: { label: "next maximum", range },
    layers: [
      { shape: "line", x: range, y: range, colour: "muted", size: 1, legend: "no change" },
      { shape: "disc", x, y, colour: "blue", size: regime === "periodic" ? 4 : 1.6, name: "maxima", legend: "maxima" },
    ],
    summary: `${x.length} pairs of successive maxima.`,
  };
}

const readings: Partial<Record<Behaviour["regime"], string>> = {
  equilibrium: "The run settles at an equilibrium, so it has no maxima.",
  periodic: "A cycle gives one point for each of its peaks.",
  unsettled: "The run has not settled, so any maxima are still drifting.",
};

export const returnView: View = {
  title: "Return map",
  size: "narrow",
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
          setText(caption, result ? (readings[result.regime] ?? "") : "");
        }
        return { basis: [analysis], notes: [result?.stopped?.message, result?.warning] };
      },
    };
  },
};
