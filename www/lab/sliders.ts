/** A slider for each parameter, with boxes for its value and for the ends of its range. */
import type { Outline } from "../../js/calls.ts";
import { element, whenChanged } from "../support/dom.ts";
import { number, rounded, symbol } from "../support/format.ts";
import { numberBox } from "../support/number-box.ts";
import type { Lab, Scene } from "./lab.ts";
import type { Range } from "./state.ts";

const mostSliders = 200;

function slider(lab: Lab, { name, step, integer }: Outline["parameters"][0]) {
  const range = element("input", { type: "range", "aria-label": name });
  const box = numberBox(`Value of ${name}`, (value) => {
    if (integer && !Number.isInteger(value)) throw new Error(`${symbol(name)} must be a whole number.`);
    lab.setParams({ [name]: value });
  });
  range.addEventListener("input", () => lab.setParams({ [name]: rounded(range.valueAsNumber, 12) }));
  const end = (label: string, withEnd: (value: number, range: Range) => Range) =>
    numberBox(`${label} of the range of ${name}`, (value) => {
      if (integer && !Number.isInteger(value)) throw new Error(`${symbol(name)} must be a whole number.`);
      const [from, to] = withEnd(value, lab.scene?.bounds[name] ?? [value, value]);
      if (!(from < to && Number.isFinite(to - from))) throw new Error("The lower end must be below the upper end.");
      lab.setRange(name, [from, to]);
    });
  const least = end("Lower end", (from, [, to]) => [from, to]);
  const greatest = end("Upper end", (to, [from]) => [from, to]);
  for (const { input } of [least, greatest]) input.title = "Change the slider's range";
  const track = element(
    "div",
    { class: "track" },
    range,
    element("div", { class: "ends" }, least.input, greatest.input),
  );
  const node = element(
    "div",
    { class: "slider", "data-param": name },
    element("var", {}, symbol(name)),
    track,
    box.input,
  );
  const [rerange, update] = [whenChanged(), whenChanged()];
  const show = ({ values, bounds }: Scene) => {
    const [value, [from, to]] = [values[name], bounds[name]];
    rerange([from, to], () => {
      const fine = step || 10 ** Math.floor(Math.log10((to - from || 1) / 150));
      // Steps count from the minimum, which must be round for the values to be.
      Object.assign(range, { min: rounded(Math.ceil(from / fine - 1e-9) * fine, 12), max: to, step: fine });
      least.show(from);
      greatest.show(to);
    });
    update([value, from, to], () => {
      range.valueAsNumber = value;
      // The filled part of the track, then the whole.
      range.style.backgroundSize = `${(100 * (value - from)) / (to - from || 1)}% 4px, 100% 4px`;
      range.setAttribute("aria-valuetext", number(value, 7));
      box.show(value);
    });
  };
  return { node, show };
}

/** `offered` limits the sliders to those names. */
export function sliderPanel(lab: Lab, offered: () => string[] | undefined = () => undefined): HTMLElement {
  const panel = element("div", { class: "sliders", role: "group", "aria-label": "Parameters" });
  let sliders: ReturnType<typeof slider>[] = [];
  const rebuild = whenChanged();
  lab.listen(() => {
    const { scene } = lab;
    if (!scene && lab.parsing) return;
    const all = scene?.model.outline.parameters ?? [];
    const parameters = all.filter(({ name }) => offered()?.includes(name) ?? true).slice(0, mostSliders);
    rebuild([parameters.map(({ name, step, integer }) => [name, step, integer]).join()], () => {
      sliders = parameters.map((parameter) => slider(lab, parameter));
      panel.replaceChildren(...sliders.map(({ node }) => node));
    });
    if (scene) for (const { show } of sliders) show(scene);
  });
  return panel;
}
