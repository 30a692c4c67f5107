/** The characteristic equation, its coefficients where it is a polynomial, and Frauenthal's estimate. */
import type { Characteristic } from "../../js/calls.ts";
import type { Equilibrium } from "../../js/types.ts";
import { characteristic, glance } from "../analyses/present.ts";
import { element, setText, whenChanged } from "../support/dom.ts";
import { complexPair, number, symbol } from "../support/format.ts";
import { shrinkToFit, typeset } from "../support/typeset.ts";
import type { Contents } from "./view.ts";

function table(label: string, head: string[], rows: string[][]): HTMLElement {
  const body = rows.map(([first, ...rest]) =>
    element("tr", {}, element("th", { scope: "row" }, first), ...rest.map((cell) => element("td", {}, cell))),
  );
  const columns = element("tr", {}, ...head.map((cell) => element("th", { scope: "col" }, cell)));
  const grid = element("table", {}, element("thead", {}, columns), element("tbody", {}, ...body));
  return element("div", { class: "table", tabindex: "0", role: "group", "aria-label": label }, grid);
}

const caption = (text: string) => element("p", { class: "caption" }, text);

function polynomialOf({ coefficients, hurwitz, imaginaryRoots }: NonNullable<Characteristic["polynomial"]>) {
  const head = ["Term", "Coefficient", ...(hurwitz.length > 0 ? ["Hurwitz determinant"] : [])];
  const rows = coefficients.map((value, index) => [
    symbol(`K${index + 1}`),
    ...[value, ...hurwitz.slice(index, index + 1)].map((entry) => number(entry, 6)),
  ]);
  const rule = hurwitz.length > 0 ? "The equilibrium is stable exactly when every determinant is positive. " : "";
  const pairs = imaginaryRoots.map((omega) => `±${number(omega, 6)}i`).join(", ");
  const imaginary =
    hurwitz.length === 0 ? "" : pairs ? `Purely imaginary roots: ${pairs}.` : "No root is purely imaginary here.";
  return [table("Coefficients", head, rows), caption(rule + imaginary)];
}

function frauenthalOf({ mean, variance, gain, estimate, exact }: NonNullable<Characteristic["frauenthal"]>) {
  const row = (name: string, onset: typeof estimate) => [
    name,
    number(onset.gain),
    number(1 - onset.gain),
    number(onset.period),
  ];
  const rows = [row("Frauenthal's estimate", estimate), ...(exact ? [row("Exact", exact)] : [])];
  return [
    table("Onset of cycles", ["Onset of cycles", "Gain", "1 − gain", "Period"], rows),
    caption(
      `The loop's gain is now ${number(gain)}. The kernel has mean ${number(mean)} and variance ${number(variance)}.`,
    ),
  ];
}

function rootsOf({ roots }: Equilibrium) {
  const rows = roots.map((root) => [complexPair(root), root.im > 0 ? number((2 * Math.PI) / root.im) : "none"]);
  return table("Rightmost roots", ["Rightmost roots", "Period of the mode"], rows);
}

function essentialOf({ essential, unstable }: Equilibrium): HTMLElement[] {
  if (essential === undefined || !Number.isFinite(essential)) return [];
  const fate = Number.isFinite(unstable) ? "Jumps die out at that rate." : "Jumps never die out.";
  return [caption(`At high frequency, infinitely many roots approach the real part ${number(essential)}. ${fate}`)];
}

export const characteristicView: Contents = {
  mount(lab) {
    const formula = element("div", { class: "formulas", tabindex: "0", role: "group", "aria-label": this.title });
    const [gloss, details] = [caption(""), element("div")];
    const update = whenChanged();
    return {
      content: [element("div", { class: "heading" }, element("h2", {}, this.title)), formula, gloss, details],
      render(scene) {
        const analysis = lab.ask(characteristic, scene);
        const { result } = analysis;
        const present = lab.ask(glance, scene);
        const equilibrium = present.result?.equilibrium.result;
        if (result || analysis.error)
          update([result, equilibrium], () => {
            const { latex, polynomial, frauenthal } = result ?? {};
            setText(gloss, result?.gloss ?? "");
            lab.firstPlot.then(() => typeset(formula, latex ?? "")).then(() => shrinkToFit(formula));
            const parts = [
              ...(polynomial ? polynomialOf(polynomial) : []),
              ...(frauenthal ? frauenthalOf(frauenthal) : []),
            ];
            if (equilibrium?.roots.length && !scene.model.outline.discrete) parts.push(rootsOf(equilibrium));
            if (equilibrium) parts.push(...essentialOf(equilibrium));
            details.replaceChildren(...parts);
          });
        return { basis: [analysis, present] };
      },
    };
  },
};
