/** The run's power spectrum, and with noise the spectrum that the linearisation predicts. */
import { type Spectrum, spectrum } from "../analyses/noise.ts";
import type { Scene } from "../lab/lab.ts";
import { around, aroundPositive, extent, type Figure, type Layer } from "../plot/figure.ts";
import { Plot } from "../plot/plot.ts";
import { element, setText } from "../support/dom.ts";
import { number } from "../support/format.ts";
import { labelOf } from "./series.ts";
import { type Contents, isLog, logButton, timeName } from "./view.ts";

/** Below this share of the highest peak, a spectrum is the leakage of its window. */
const faintest = 1e-10;

function peakInWords({ frequency, power }: Pick<Spectrum, "frequency" | "power">, subject: string): string {
  const index = power.indexOf(extent(power)[1]);
  // The first two frequencies hold whatever is slower than the window.
  return index < 2
    ? `${subject} has no peak, so no period stands out.`
    : `${subject} peaks at a period of ${number(1 / frequency[index], 3)}.`;
}

function inWords(result: Spectrum): string {
  if (!(extent(result.power)[1] > 0)) return "The run does not vary once it has settled, so it has no spectrum.";
  const predicted = result.predicted ? ` ${peakInWords(result.predicted, "The prediction")}` : "";
  return peakInWords(result, "The run's spectrum") + predicted;
}

function figureOf(scene: Scene, result: Spectrum): Figure | undefined {
  const { power, reach, predicted } = result;
  const top = extent(power)[1];
  if (!(top > 0)) return undefined;
  const line = (
    { frequency: x, power: y }: Pick<Spectrum, "frequency" | "power">,
    name: string,
    look: Pick<Layer, "colour" | "size">,
  ): Layer => ({
    ...{ shape: "line", x, y, name, legend: name, ...look },
    describe: (index) =>
      `frequency = ${number(x[index])},  power = ${number(y[index])}\nperiod ${number(1 / x[index])}`,
  });
  const layers = [line(result, "run", { colour: "blue", size: 1.5 })];
  if (predicted) layers.push(line(predicted, "predicted by the linearisation", { colour: "red", size: 2 }));
  const shown = layers.map(({ x, y }) =>
    Array.from(y).filter((value, index) => x[index] <= reach && value > faintest * top),
  );
  const log = isLog(scene, "spectrum");
  return {
    x: { label: `frequency, in cycles per unit of ${timeName(scene)}`, range: [0, reach] },
    y: {
      label: `power of ${labelOf(scene, scene.variable)}`,
      range: log ? aroundPositive(...shown) : around([0], ...shown),
      log,
    },
    layers,
    summary: inWords(result),
  };
}

export const spectrumView: Contents = {
  mount(lab) {
    const log = logButton(lab, "spectrum");
    const plot = new Plot(lab, "spectrum", this.title, log.node);
    const caption = element("p", { class: "caption" });
    return {
      content: [plot.element, caption],
      render(scene) {
        const analysis = lab.ask(spectrum, scene);
        const { result } = analysis;
        log.show(scene);
        if (result || analysis.error) {
          plot.show([result, isLog(scene, "spectrum")], () => result && figureOf(scene, result));
          setText(caption, result ? inWords(result) : "");
        }
        return { basis: [analysis], notes: [...(result?.notes ?? []), plot.note] };
      },
    };
  },
};
