/** The verdict: what the model does at these parameters, and why. */
import { branches } from "../analyses/branches.ts";
import { behaviour, glance } from "../analyses/present.ts";
import { element, setHidden, setText, whenChanged } from "../support/dom.ts";
import { stabilityOf, type View } from "./view.ts";
import {
  behaviourInWords,
  equilibriumInWords,
  forcingInWords,
  leadingRootInWords,
  responseOf,
  termsInWords,
  thresholdsInWords,
} from "./wording.ts";

/** Lets a box grow but not shrink, or the plots below it would jump as a slider changes its words. */
function holdHeight(box: HTMLElement): () => void {
  let heldWidth = 0;
  const release = () => box.style.removeProperty("min-height");
  new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width === heldWidth) box.style.minHeight = `${contentRect.height}px`;
    else requestAnimationFrame(release);
    heldWidth = contentRect.width;
  }).observe(box);
  return release;
}

/** Like `setText`, but no line breaks within `x = 1`. */
function setWords(node: HTMLElement, text: string) {
  if (node.textContent === text) return;
  const parts = text.split(/(\S{1,12} = \S{1,14})/);
  const nodeOf = (part: string, index: number) => (index % 2 ? element("span", { class: "whole" }, part) : part);
  // Mostly only the numbers change, and nodes that stay need no new style.
  if (node.childNodes.length !== parts.length) node.replaceChildren(...parts.map(nodeOf));
  else for (const [index, child] of node.childNodes.entries()) (child.firstChild ?? child).nodeValue = parts[index];
}

export const verdictView: View = {
  title: "Verdict",
  size: "full",
  mount(lab) {
    const badge = element("span", { class: "badge", "aria-hidden": "true" });
    const [headline, reason, outcome] = [element("strong"), element("p"), element("p")];
    const terms = element("p", { class: "caption", hidden: "" });
    const words = element("div", { role: "status" }, element("p", {}, headline), reason, outcome, terms);
    const [rewrite, renew] = [whenChanged(), whenChanged()];
    const release = holdHeight(words);
    return {
      content: [badge, words],
      render(scene) {
        renew([scene.model.outline.states[0]?.name], release);
        const present = lab.ask(glance, scene);
        const along = scene.param && scene.model.outline.autonomous ? lab.ask(branches, scene) : undefined;
        const settled = lab.ask(behaviour, scene);
        const { result: equilibrium, error } = present.result?.equilibrium ?? {};
        // In a drag the glance lags behind the slider, so the words are for the glance's own parameters.
        const values = present.result?.params ?? scene.values;
        const agrees = Object.keys(values).every((name) => name === scene.param || values[name] === scene.values[name]);
        const ready = !along || (along.fresh && agrees);
        reason.classList.toggle("stale", !ready);
        reason.toggleAttribute("data-blank", Boolean(along?.blank));
        const forced = scene.model.outline.isForced && settled.result?.forcingPeriod ? settled.result : undefined;
        if (present.result || present.error)
          rewrite([present.result, ready && along?.result, ready, forced], () => {
            const lacking = scene.model.outline.isForced
              ? forced
                ? forcingInWords(forced)
                : "The model is forced periodically."
              : error;
            setWords(headline, equilibrium ? equilibriumInWords(scene, equilibrium) : (lacking ?? ""));
            setText(terms, termsInWords(scene, equilibrium));
            setHidden(terms, terms.textContent === "");
            setHidden(reason, !equilibrium || equilibrium.continuum);
            if (!equilibrium || equilibrium.continuum) setText(reason, "");
            else if (ready) {
              const thresholds = thresholdsInWords({ ...scene, values }, equilibrium, along?.result?.all ?? []);
              setWords(reason, thresholds || leadingRootInWords(scene, equilibrium));
            }
          });
        outcome.classList.toggle("stale", !settled.fresh);
        outcome.toggleAttribute("data-blank", settled.blank);
        if (settled.fresh) setText(outcome, settled.result ? behaviourInWords(scene, settled.result, equilibrium) : "");
        if (present.result || present.error) {
          const chaotic = settled.fresh && settled.result?.regime === "chaotic";
          badge.dataset.kind = chaotic ? "chaotic" : equilibrium ? stabilityOf(equilibrium) : "none";
          const lacking = scene.model.outline.autonomous
            ? "no equilibrium"
            : forced && settled.fresh
              ? responseOf(forced)
              : "time-dependent";
          setText(badge, equilibrium?.continuum ? "continuum" : badge.dataset.kind.replace("none", lacking));
        }
        const ending = equilibrium?.continuum ? equilibrium.warning : undefined;
        // A failure along the parameter is the diagram's to report.
        const extras = along
          ? [settled, { ...along, fresh: along.fresh, blank: along.blank, error: undefined }]
          : [settled];
        return {
          basis: [present],
          extras,
          said: [error, ending],
          notes: [!ending && equilibrium?.warning, settled.result?.warning],
        };
      },
    };
  },
};
