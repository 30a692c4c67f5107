/** One model under study: its state, the last text that parsed, and who is listening. It draws nothing itself. */
import type { ModelError, Values } from "../../js/types.ts";
import { Analysis, type Work } from "../work/analysis.ts";
import { foreground, type Pool } from "../work/pool.ts";
import { Player } from "./player.ts";
import { withRange, withValues } from "./rewrite.ts";
import { adopted, type Model, pinned, type Settings, settle, strangers, unpinned, variablesOf } from "./settings.ts";
import type { Choices, Range, State, ViewId } from "./state.ts";

/**
 * `adjust` covers sliders and choices, and `step` comes just before one that Back should undo.
 * `result` is any change that the reader did not make.
 */
export type Change = "open" | "edit" | "step" | "adjust" | "result";

/** A kind of analysis: what it depends on, and how to compute it from that. */
export interface Recipe<Input, Result, Source extends Scene = Scene> {
  input(scene: Source): Input;
  compute(input: Input, work: Work<Result>): Promise<Result>;
  pool?: Pool;
}

/** What the views draw from. */
export interface Scene extends Settings {
  model: Model;
  state: State;
}

/** In UTF-16 units. The engine has its own, lower limit; this one protects the editor and the link. */
export const longestText = 200_000;

export class Lab {
  state: State = { text: "" };
  /** Absent until a text has parsed. While the text has an error, it is the last good one's. */
  scene?: Scene;
  error?: Error & Partial<ModelError>;
  /** Something amiss in what was opened. */
  notice?: string;
  parsing = false;
  /** The reader can see and change the text, as on the full page. */
  editable = false;
  readonly player = new Player(this);
  /** The analyses asked for since this was last cleared. */
  readonly asked = new Set<unknown>();
  /** Scrolls to a view. The board supplies it. */
  reveal: (id: ViewId) => void = () => {};
  /** Call when a plot has been drawn. */
  drawn: () => void = () => {};
  /** What the first plot does not need waits for this, which gives up waiting if there is none. */
  readonly firstPlot = new Promise<void>((resolve) => {
    this.drawn = resolve;
  });
  #lifetime = new AbortController();
  #frame = 0;
  readonly #listeners: ((change: Change) => void)[] = [];
  readonly #analyses = new Map<unknown, Pick<Analysis<never, never>, "sleep">>();

  /** The scene is that of the present text. */
  get current(): boolean {
    return this.scene !== undefined && !this.parsing && !this.error;
  }

  /** Aborts when the text next changes. */
  get lifetime(): AbortSignal {
    return this.#lifetime.signal;
  }

  /** The text as the reader should see it, with the sliders' values. */
  get text(): string {
    return this.scene && this.current ? withValues(this.scene.model, this.scene.values) : this.state.text;
  }

  /** The state for a link. */
  get snapshot(): State {
    return this.scene && this.current ? pinned(this.state, this.scene) : this.state;
  }

  listen(listener: (change: Change) => void) {
    this.#listeners.push(listener);
  }

  tell(change: Change) {
    for (const listener of this.#listeners) listener(change);
  }

  open(state: State): Promise<void> {
    this.state = state;
    this.scene = this.notice = undefined;
    return this.#parse("open", (model) => {
      const opened = adopted(model, this.state);
      this.notice = strangers(model, opened);
      return unpinned(model, opened);
    });
  }

  edit(text: string): Promise<void> {
    // A kept run stays that of the text that it was kept from.
    const kept = this.state.kept && { ...this.state.kept, text: this.state.kept.text ?? this.scene?.model.text };
    this.state = { ...this.state, text, params: undefined, bounds: undefined, kept };
    this.notice = undefined;
    return this.#parse("edit", ({ outline }) => {
      const before = this.scene?.model.outline;
      const related = !before || variablesOf(before).includes(outline.states[0]?.name);
      const { data, until } = this.state;
      // A table outlives its model: trying another on the same data is what it is for.
      return related ? this.state : { text, ...(data && { data, until }) };
    });
  }

  setParams(params: Values, choices: Choices = {}) {
    if (!this.scene) return;
    const { model, state, bounds: before } = this.scene;
    const changed = { ...state.params, ...params };
    // Once stretched to reach a value, a slider keeps its range.
    const { bounds } = settle(model, { params: changed, bounds: before });
    const usual = model.outline.parameters.every(
      ({ name, min, max }) => bounds[name][0] === min && bounds[name][1] === max,
    );
    this.choose({ ...choices, params: changed, bounds: usual ? undefined : bounds });
  }

  /** Gives a slider another range, and moves its value into that. Where the text is on show, it is written there. */
  setRange(name: string, [from, to]: Range) {
    if (!this.scene) return;
    const { model, values, bounds, state } = this.scene;
    const value = Math.min(to, Math.max(from, values[name]));
    const text = this.editable && this.current && withRange(model, { ...values, [name]: value }, name, [from, to]);
    if (text) this.edit(text);
    else this.choose({ params: { ...state.params, [name]: value }, bounds: { ...bounds, [name]: [from, to] } });
  }

  /** Adds lines to the end of the text. */
  append(lines: string) {
    this.edit(`${this.text.trimEnd()}\n${lines.trimEnd()}\n`);
  }

  /** Sets parameters and choices together, as a step of their own for Back. */
  commit({ params = {}, ...choices }: Choices & { params?: Values }) {
    this.tell("step");
    this.setParams(params, choices);
  }

  choose(choices: Choices & { params?: Values }) {
    this.state = { ...this.state, ...choices };
    if (this.scene) this.#stage(this.scene.model, { ...this.scene.state, ...choices });
    this.tell("adjust");
  }

  showView(id: ViewId, shown: boolean) {
    const others = this.scene?.views.filter((view) => view !== id) ?? [];
    this.choose({ views: shown ? [...others, id] : others });
  }

  /** The analysis as it stands for this scene. Asking starts any work that is needed. */
  ask<Input, Result, Source extends Scene>(
    recipe: Recipe<Input, Result, Source>,
    scene: Source,
  ): Analysis<Input, Result> {
    const changed = () => (recipe.pool === foreground ? this.tell("result") : this.#tellSoon());
    const analysis =
      (this.#analyses.get(recipe) as Analysis<Input, Result> | undefined) ??
      new Analysis(recipe.compute, changed, recipe.pool);
    this.#analyses.set(recipe, analysis);
    this.asked.add(analysis);
    return analysis.want(scene.model.text, scene, recipe.input);
  }

  /** Stops the work that nobody has asked for. */
  sleepUnasked() {
    for (const analysis of this.#analyses.values()) if (!this.asked.has(analysis)) analysis.sleep();
  }

  sleep() {
    this.asked.clear();
    this.sleepUnasked();
  }

  #tellSoon() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.tell("result");
    });
  }

  #stage(model: Model, state: State) {
    this.scene = { ...settle(model, state), model, state };
  }

  async #parse(change: Change, adapt: (model: Model) => State) {
    const { text } = this.state;
    this.#lifetime.abort();
    this.#lifetime = new AbortController();
    const signal = this.lifetime;
    this.parsing = true;
    // The old model's run may be long, and must not hold up the new one.
    this.sleep();
    if (change === "open") this.error = undefined;
    this.tell(change);
    try {
      if (text.length > longestText) throw new Error("This text is too long to be a model.");
      const model = await foreground.run(text, "study", undefined, signal);
      this.state = adapt(model);
      this.error = undefined;
      this.#stage(model, this.state);
    } catch (error) {
      if (signal.aborted) return;
      this.error = error as Error;
    }
    this.parsing = false;
    setTimeout(this.drawn, this.error ? 0 : 800);
    this.tell("result");
  }
}
