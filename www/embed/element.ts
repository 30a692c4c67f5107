/** <hopf-lab>. docs/sharing.md lists its attributes, property and event. */
import type { Values } from "../../js/types.ts";
import { presetText } from "../lab/presets.ts";
import type { State } from "../lab/state.ts";
import { checkedState } from "../link/checks.ts";
import { readParamList, settingKeys, withWritten } from "../link/written.ts";
import { element } from "../support/dom.ts";
import { EmbeddedFigure } from "./figure.ts";

const styles = new CSSStyleSheet();
styles.replaceSync(ELEMENT_STYLES);
const fullPage = new URL("../index.html", import.meta.url).href;

class HopfLab extends HTMLElement {
  static observedAttributes = ["model", "params", ...settingKeys];
  readonly #room = element("div", { class: "asleep" });
  #figure?: EmbeddedFigure;
  /** The values last announced, or set by the host. */
  #known = "";
  /** Values set by the host before there was a model to take them. */
  #early: Values = {};
  readonly #waker = new IntersectionObserver(
    (entries) => entries.some(({ isIntersecting }) => isIntersecting) && this.#wake(),
    { rootMargin: "120px" },
  );

  constructor() {
    super();
    const root = this.attachShadow({ mode: "open" });
    root.adoptedStyleSheets = [styles];
    root.append(this.#room);
    // A host's script may have run before this element was defined.
    if (Object.hasOwn(this, "params")) {
      const { params } = this;
      Reflect.deleteProperty(this, "params");
      this.params = params;
    }
  }

  connectedCallback() {
    if (!this.#figure) this.#waker.observe(this);
  }

  disconnectedCallback() {
    this.#waker.disconnect();
    this.#figure?.lab.sleep();
  }

  attributeChangedCallback(name: string, before: string | null, now: string | null) {
    if (!this.#figure || before === now) return;
    const { scene } = this.#figure.lab;
    if (name !== "params" || !scene) return void this.#open(this.#figure);
    try {
      const usual = scene.model.outline.parameters.map(({ name, value }) => [name, value]);
      this.params = { ...Object.fromEntries(usual), ...readParamList(now ?? "") };
      this.#figure.recover();
    } catch (error) {
      this.#figure.fail(error);
    }
  }

  get params(): Values {
    return { ...(this.#figure?.lab.scene?.values ?? this.#early) };
  }

  set params(params: Values) {
    checkedState({ text: "", params });
    const scene = this.#figure?.lab.scene;
    if (!scene) {
      Object.assign(this.#early, params);
      return;
    }
    const unknown = Object.keys(params).find((name) => !Object.hasOwn(scene.values, name));
    if (unknown !== undefined) throw new Error(`This model has no parameter “${unknown}”.`);
    this.#known = JSON.stringify({ ...scene.values, ...params });
    this.#figure?.lab.setParams(params);
  }

  #state(): State {
    const model = this.getAttribute("model");
    const typed = this.textContent?.trim().replace(/^[ \t]+/gm, "");
    if (model === null && !typed) throw new Error("A <hopf-lab> needs a model attribute, or a model as its text.");
    const given = settingKeys.filter((key) => this.hasAttribute(key));
    const base = {
      text: model === null ? `${typed}\n` : presetText(model),
      params: readParamList(this.getAttribute("params") ?? ""),
    };
    return withWritten(
      base,
      given.map((key) => [key, this.getAttribute(key) ?? ""]),
    );
  }

  async #open(figure: EmbeddedFigure) {
    try {
      // The element's text may not have been read yet.
      if (document.readyState === "loading") await new Promise((ready) => addEventListener("DOMContentLoaded", ready));
      await figure.open(this.#state());
      const { scene } = figure.lab;
      if (!scene) return;
      const early = this.#early;
      this.#early = {};
      this.params = early;
    } catch (error) {
      figure.fail(error);
    } finally {
      this.#room.className = "";
    }
  }

  #wake() {
    this.#waker.disconnect();
    const figure = new EmbeddedFigure(fullPage);
    this.#figure = figure;
    this.#room.append(figure.element);
    figure.lab.listen((change) => {
      if (change !== "adjust" || JSON.stringify(this.params) === this.#known) return;
      this.#known = JSON.stringify(this.params);
      this.dispatchEvent(new CustomEvent("change", { bubbles: true, detail: { params: this.params } }));
    });
    this.#open(figure);
  }
}

if (!customElements.get("hopf-lab")) customElements.define("hopf-lab", HopfLab);
