/** The memory kernels, and Cohen's reduction of one to a chain of ordinary equations. */
import type { KernelView, Reduction } from "../../js/calls.ts";
import { kernels, reduction } from "../analyses/present.ts";
import { mostStages } from "../lab/settings.ts";
import { around, extent, type Figure, type Layer } from "../plot/figure.ts";
import { seriesColours } from "../plot/palette.ts";
import { Plot } from "../plot/plot.ts";
import { button, element, setHidden, setText } from "../support/dom.ts";
import { number } from "../support/format.ts";
import type { Contents } from "./view.ts";

function figureOf(all: KernelView[], stages: number, chain?: Reduction): Figure {
  const shown = all.slice(0, seriesColours.length - 1);
  const layers = shown.flatMap(({ s: x, weight: y, label }, index): Layer[] => {
    const colour = seriesColours[index];
    const name = label.length > 34 ? `${label.slice(0, 32)}…` : label;
    return [
      { shape: "area", x, y, colour, opacity: 0.12 },
      { shape: "line", x, y, colour, name, legend: name },
    ];
  });
  const name = `chain of ${stages}`;
  if (chain)
    layers.push({
      shape: "line",
      x: chain.s,
      y: chain.approximation,
      colour: seriesColours[shown.length],
      size: 1.5,
      name,
      legend: name,
    });
  return {
    x: { label: "s, the time ago", range: extent([0], ...layers.map(({ x }) => x)) },
    y: { label: "weight", range: around([0], ...layers.map(({ y }) => y)) },
    layers,
    summary: shown.map(({ label, mean }) => `${label} has mean ${number(mean)}.`).join(" "),
  };
}

const closedWindow = "The window has no width here, so all of its weight is at one time: the memory is a point delay.";

export const kernelView: Contents = {
  mount(lab, open) {
    const plot = new Plot(lab, "kernel", this.title);
    const caption = element("p", { class: "caption" });
    const length = element("input", {
      type: "range",
      min: "1",
      max: String(mostStages),
      "aria-label": "Stages in the chain",
    });
    length.addEventListener("input", () => lab.choose({ stages: length.valueAsNumber }));
    let text = "";
    const openChain = button({ class: "pill" }, () => open({ text }), "Open as a model");
    const controls = element(
      "div",
      { class: "controls" },
      element("label", { class: "choice" }, "stages", length),
      openChain,
    );
    return {
      content: [plot.element, controls, caption],
      render(scene) {
        const analysis = lab.ask(kernels, scene);
        const all = analysis.result;
        const reduced = all?.some(({ reducible }) => reducible) ? lab.ask(reduction, scene) : undefined;
        const chain = reduced?.result;
        setHidden(controls, !reduced);
        length.value = String(scene.stages);
        openChain.disabled = !chain || !reduced.fresh;
        text = chain?.text ?? "";
        if (all || analysis.error) {
          // The engine lists no kernel for a window that has closed.
          const closed = all?.length === 0;
          plot.show([all, chain], () => (all && !closed ? figureOf(all, scene.stages, chain) : undefined));
          const moments =
            all?.slice(0, 3).map(({ mean, mass }) => `Mean delay ${number(mean)}, total weight ${number(mass)}.`) ?? [];
          const fit = chain
            ? [`The chain differs from the kernel by ${number(100 * chain.error, 2)}% of its weight.`]
            : [];
          setText(caption, closed ? closedWindow : [...moments, ...fit].join(" "));
        }
        return { basis: reduced ? [analysis, reduced] : [analysis] };
      },
    };
  },
};
