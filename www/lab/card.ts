/** The frame round one view: its progress, its notes, and whether it is on screen. */
import { element, setMessage, whenChanged } from "../support/dom.ts";
import { iconButton } from "../support/icons.ts";
import { type CardId, views } from "../views/all.ts";
import type { Contents, Lack, Mounted, Opener } from "../views/view.ts";
import type { Enlarger } from "./enlarged.ts";
import type { Lab, Scene } from "./lab.ts";

const mostNotes = 6;
/** In milliseconds: how long a card is out of date before it fades, and busy before it shows its progress. */
const [fadingDelay, progressDelay] = [120, 350];

/**
 * Sets an attribute once its condition has held for a while, so that a quick answer does not flicker. A delay in a
 * transition would do that too, but would cost the browser a layer at every move of a slider.
 */
function lateAttribute(node: Element, name: string, delay: number): (holds: boolean) => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  return (holds) => {
    if (holds) timer ??= setTimeout(() => node.toggleAttribute(name, true), delay);
    else {
      clearTimeout(timer);
      timer = undefined;
      node.removeAttribute(name);
    }
  };
}

const unfetched: Contents = {
  mount() {
    const notes = [`${this.title}: this view could not be loaded. Reload the page to try again.`];
    return { content: [element("div")], render: () => ({ basis: [], notes }) };
  },
};

function folded({ summary, details }: Lack): HTMLElement {
  const node = element("details", {}, element("summary", {}, summary));
  for (const detail of details) setMessage(node.appendChild(element("p")), detail);
  return node;
}

export class Card {
  readonly element: HTMLElement;
  onScreen = false;
  /** Absent until the view has been fetched. */
  #mounted?: Mounted;
  readonly #progress = element("div", { class: "progress" });
  readonly #notes = element("ul", { class: "notes" });
  readonly #renote = whenChanged();
  readonly #fade: (holds: boolean) => void;
  readonly #wait: (holds: boolean) => void;
  #remarks: { notes: string[]; said: (string | undefined)[]; lack?: Lack } = { notes: [], said: [] };

  /** A view that must be fetched waits for `turn`. */
  constructor(lab: Lab, id: CardId, open: Opener, enlarger: Enlarger, turn: Promise<void>) {
    const view = views[id];
    const body = element("div", { class: "body" });
    const mount = (contents: Contents) => {
      this.#mounted = contents.mount.call(view, lab, open);
      body.replaceChildren(...this.#mounted.content);
    };
    if ("mount" in view) mount(view);
    else
      turn
        .then(view.fetch)
        .then(mount, () => mount(unfetched))
        .then(() => lab.tell("result"));
    const attributes = {
      class: `card ${view.size}`,
      "data-view": id,
      role: "group",
      "aria-label": view.title,
      "aria-busy": "true",
    };
    const enlarge = iconButton("enlarge", `Enlarge: ${view.title}`, () => enlarger.show(this.element, enlarge));
    enlarge.classList.add("enlarge");
    this.element = element("div", attributes, this.#progress, body, this.#notes, enlarge);
    this.#fade = lateAttribute(this.element, "data-faded", fadingDelay);
    this.#wait = lateAttribute(this.#progress, "data-shown", progressDelay);
    this.#wait(true);
  }

  #mark(isBusy: boolean, isStale: boolean, progress: number) {
    this.element.setAttribute("aria-busy", String(isBusy));
    this.element.toggleAttribute("data-stale", isStale);
    this.#fade(isStale);
    this.#wait(isBusy && progress < 1);
  }

  /** For a view whose picture no longer belongs to the model, and which is not being rendered. */
  outdate() {
    this.#mark(true, true, 0);
  }

  render(scene: Scene) {
    if (!this.#mounted) return this.outdate();
    const { basis, blank, extras = [], notes = [], said = [], lack } = this.#mounted.render(scene);
    const all = [...basis, ...extras];
    const [isBusy, isStale] = [all.some(({ done }) => !done), basis.some(({ fresh }) => !fresh)];
    const progress = all.reduce((sum, status) => sum + status.progress, 0) / all.length || 0;
    this.#mark(isBusy, isStale, progress);
    this.element.toggleAttribute("data-blank", blank ?? basis.some((status) => status.blank));
    // A quick answer does not make the bar twitch, and a full bar is never shown: restyling it would cost each move.
    if (!isStale || this.element.hasAttribute("data-faded"))
      this.#progress.style.scale = `${Math.max(0.04, progress % 1)} 1`;
    const texts = [...all.map(({ error }) => error), ...notes].filter((note): note is string => Boolean(note));
    this.#remarks = { notes: [...new Set(texts)], said, lack };
  }

  /** Shows those of its notes that are not among `heard`, and adds all that it says to them. */
  remark(heard: Set<string | undefined>) {
    const { notes, said, lack } = this.#remarks;
    const distinct = notes.filter((note) => !heard.has(note)).slice(0, mostNotes);
    for (const words of [...distinct, ...said]) heard.add(words);
    this.#renote([...distinct, lack?.summary, ...(lack?.details ?? [])], () => {
      this.#notes.replaceChildren();
      for (const note of distinct) setMessage(this.#notes.appendChild(element("li")), note);
      if (lack) this.#notes.append(element("li", {}, folded(lack)));
    });
  }
}
