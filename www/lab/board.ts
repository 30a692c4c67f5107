/** Keeps a lab's cards in step with it. Only cards on screen are rendered, so only they cause work. */
import { element, setHidden } from "../support/dom.ts";
import { type CardId, views } from "../views/all.ts";
import type { Opener } from "../views/view.ts";
import { Card } from "./card.ts";
import { Enlarger } from "./enlarged.ts";
import type { Lab, Scene } from "./lab.ts";
import type { ViewId } from "./state.ts";

export interface Layout {
  /** Where a view's card goes. */
  parentOf(id: CardId): HTMLElement;
  shown(scene: Scene): ViewId[];
  open: Opener;
}

interface Arrangement {
  order: CardId[];
  /** Those that share a column beside the diagram. */
  stacked: CardId[];
}

const usual: Arrangement = { order: Object.keys(views) as CardId[], stacked: ["portrait", "return"] };
/** For a model with no past to read, the portrait is the main picture, and changes places with the roots. */
const portraitFirst: Arrangement = {
  order: usual.order.map((id) => (id === "roots" ? "portrait" : id === "portrait" ? "roots" : id)),
  stacked: ["roots", "return"],
};

export class Board {
  readonly #cards = new Map<CardId, Card>();
  readonly #watcher = new IntersectionObserver((entries) => this.#noteVisibility(entries), { rootMargin: "120px" });
  readonly #stack = element("div", { class: "stack" });
  readonly #enlarger: Enlarger;
  #arrangement = usual;
  #queued = false;

  constructor(
    private readonly lab: Lab,
    private readonly layout: Layout,
  ) {
    this.#enlarger = new Enlarger(lab);
    lab.listen(() => this.#renderSoon());
    lab.reveal = (id) =>
      requestAnimationFrame(() => this.#cards.get(id as CardId)?.element.scrollIntoView({ block: "nearest" }));
  }

  #noteVisibility(entries: IntersectionObserverEntry[]) {
    for (const { target, isIntersecting } of entries)
      for (const card of this.#cards.values()) if (card.element === target) card.onScreen = isIntersecting;
    this.#renderSoon();
  }

  /** Changes made together are rendered once, and without waiting for the next frame. */
  #renderSoon() {
    if (this.#queued) return;
    this.#queued = true;
    queueMicrotask(() => {
      this.#queued = false;
      this.#render();
    });
  }

  #place(id: CardId, card: Card) {
    const { order, stacked } = this.#arrangement;
    const parent = this.layout.parentOf(id);
    // The page's order must be the board's, for those who read it by keyboard or by ear.
    const later = order.slice(order.indexOf(id) + 1).flatMap((other) => this.#cards.get(other)?.element ?? []);
    const place = (home: Element, node: Element) =>
      home.insertBefore(node, [...home.children].find((child) => later.some((card) => child.contains(card))) ?? null);
    if (stacked.includes(id) && !this.#stack.parentNode) place(parent, this.#stack);
    place(stacked.includes(id) ? this.#stack : parent, card.element);
    card.element.classList.toggle("main", id === "portrait" && this.#arrangement === portraitFirst);
  }

  #arrange(arrangement: Arrangement) {
    if (arrangement === this.#arrangement) return;
    this.#arrangement = arrangement;
    const moved = [...this.#cards].filter(([id]) => [...usual.stacked, ...portraitFirst.stacked].includes(id));
    for (const node of [this.#stack, ...moved.map(([, card]) => card.element)]) node.remove();
    for (const [id, card] of moved) this.#place(id, card);
  }

  #add(id: CardId, shown: ViewId[]) {
    const turn = shown.includes("series") ? this.lab.firstPlot : Promise.resolve();
    const card = new Card(this.lab, id, this.layout.open, this.#enlarger, turn);
    this.#place(id, card);
    this.#cards.set(id, card);
    this.#watcher.observe(card.element);
  }

  #render() {
    const { scene, parsing } = this.lab;
    if (parsing) {
      for (const card of this.#cards.values()) card.outdate();
      return;
    }
    const shown = scene ? this.layout.shown(scene) : [];
    if (shown.includes("exponent")) shown.push("diagram");
    this.lab.asked.clear();
    if (scene) this.#arrange(scene.model.picture === "past" ? usual : portraitFirst);
    const { order } = this.#arrangement;
    for (const id of order) if (shown.includes(id) && !this.#cards.has(id)) this.#add(id, shown);
    // Text on a canvas makes the browser lay out whatever has changed on the page, so the verdict's words come last.
    for (const id of [...order.filter((id) => id !== "verdict"), "verdict" as const]) {
      const [card, wanted] = [this.#cards.get(id), shown.includes(id)];
      if (!card) continue;
      setHidden(card.element, !wanted);
      if (wanted && scene && card.onScreen) card.render(scene);
      else card.outdate();
    }
    // Several views may draw on one result, and its warning is given by the first of them.
    const heard = new Set<string | undefined>();
    for (const id of order) if (shown.includes(id)) this.#cards.get(id)?.remark(heard);
    this.lab.sleepUnasked();
  }
}
