/** The verdict: what the model does at these parameters in up to three sentences, and then the mathematics. */
import type { Equilibrium } from "../../js/types.ts";
import { glance } from "../analyses/present.ts";
import { type Findings, findings } from "../analyses/verdict.ts";
import type { Scene } from "../lab/lab.ts";
import { element, setHidden, setText, whenChanged } from "../support/dom.ts";
import { number } from "../support/format.ts";
import type { Outcome } from "../work/outcome.ts";
import { badgeOf, chaosInWords, storyOf } from "./story.ts";
import { stabilityOf, type View } from "./view.ts";
import { bifurcationsInWords, equilibriumInWords, leadingRootInWords, termsInWords } from "./wording.ts";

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

/** What follows a slider frame by frame: the equilibrium, or why there is none. */
function presentInWords(scene: Scene, { result, error }: Partial<Outcome<Equilibrium>>): string {
  const { hasEvents, hasNoise, isForced } = scene.model.outline;
  // An equilibrium between events is not where the run goes.
  if (hasEvents || isForced) return "";
  // Where nothing moves but by noise, every start is an equilibrium.
  if (result && hasNoise && (result.continuum || (result.roots.length === 0 && result.conserved.length > 0))) return "";
  return result ? equilibriumInWords(scene, result) : (error ?? "");
}

/** The rest of the mathematics, which waits for the sliders to rest. */
function reasonsInWords(scene: Scene, { fate, thresholds = [] }: Findings, equilibrium?: Equilibrium): string {
  const { forcingPeriod } = fate.behaviour;
  const isDescribed = equilibrium && !equilibrium.continuum && !scene.model.outline.hasEvents;
  const sentences = [
    forcingPeriod > 0 && `The model is forced with period ${number(forcingPeriod, 5)}.`,
    isDescribed && (bifurcationsInWords(scene, equilibrium, thresholds) || leadingRootInWords(scene, equilibrium)),
    chaosInWords(fate.behaviour),
    ...(equilibrium ? termsInWords(equilibrium) : []),
  ];
  return sentences.filter(Boolean).join(" ");
}

export const verdictView: View = {
  title: "Verdict",
  size: "full",
  mount(lab) {
    const badge = element("span", { class: "badge", "aria-hidden": "true" });
    const [headline, sequel, present, reasons] = [element("strong"), element("p"), element("span"), element("span")];
    const story = element("div", {}, element("p", {}, headline), sequel);
    const mathematics = element("p", { class: "caption" }, present, " ", reasons);
    const words = element("div", { role: "status" }, story, mathematics);
    const [rewrite, retell, renew] = [whenChanged(), whenChanged(), whenChanged()];
    const release = holdHeight(words);
    return {
      content: [badge, words],
      render(scene) {
        const { outline } = scene.model;
        renew([outline.states[0]?.name], release);
        const [glanced, found] = [lab.ask(glance, scene), lab.ask(findings, scene)];
        const outcome: Partial<Outcome<Equilibrium>> = glanced.result?.equilibrium ?? {};
        const { result: equilibrium, error } = outcome;
        if (glanced.result || glanced.error)
          rewrite([outcome], () => setWords(present, presentInWords(scene, outcome)));
        const known = found.fresh ? found.result : undefined;
        for (const part of [story, reasons]) {
          part.classList.toggle("stale", !found.fresh);
          part.toggleAttribute("data-blank", found.blank);
        }
        if (found.fresh)
          retell([known, equilibrium], () => {
            const [first = "", ...rest] = known ? storyOf(scene, known) : [];
            setWords(headline, first);
            setWords(sequel, rest.join(" "));
            setHidden(sequel, rest.length === 0 && found.done);
            setWords(reasons, known ? reasonsInWords(scene, known, equilibrium) : "");
          });
        const isPlain = equilibrium && !equilibrium.continuum && !outline.hasEvents && !outline.hasNoise;
        const isChaotic = known?.fate.behaviour.regime === "chaotic";
        if (isPlain || known || found.blank) {
          badge.dataset.kind = isPlain && !isChaotic ? stabilityOf(equilibrium) : known ? badgeOf(known.fate) : "";
          setText(badge, badge.dataset.kind);
        }
        const isSaid = equilibrium?.continuum || outline.hasEvents;
        return {
          basis: [glanced],
          extras: [found],
          said: [presentInWords(scene, outcome) && error, equilibrium?.continuum ? equilibrium.warning : undefined],
          notes: [!isSaid && equilibrium?.warning, known?.fate.behaviour.warning],
        };
      },
    };
  },
};
