/** The data view's fit: which parameters are free, the button, its progress, and the estimates. */
import type { Fit, FitOptions, FitSlice } from "../../js/calls/data.ts";
import { allPoints, matchesOf } from "../data/overlay.ts";
import { columnsOf, type Data, digest, type Estimates } from "../data/state.ts";
import type { Lab, Scene } from "../lab/lab.ts";
import { variablesOf } from "../lab/settings.ts";
import { own } from "../lab/state.ts";
import { button, element, messageOf, setHidden, setText, whenChanged } from "../support/dom.ts";
import { number, rounded, symbol } from "../support/format.ts";
import type { Status } from "../work/analysis.ts";
import { background } from "../work/pool.ts";

const mostListed = 200;
/** What a slider's box shows. It is finer than any fit to real data. */
const digitsKept = 7;

const freeOf = ({ model }: Scene, { fixed = [] }: Data) =>
  model.outline.parameters.map(({ name }) => name).filter((name) => !fixed.includes(name));

/** All that a fit's result depends on, apart from the table itself. */
function keyOf(scene: Scene, data: Data, values = scene.values): string {
  const { outline } = scene.model;
  const settings = [
    matchesOf(data, variablesOf(outline)),
    data.time,
    data.origin,
    data.unit,
    data.scale,
    data.confined,
  ];
  return digest(JSON.stringify([outline.equations.map(({ latex }) => latex), values, freeOf(scene, data), settings]));
}

/** An estimate to the second digit of its error. */
function estimate(value: number, error: number | null | undefined): [string, string] {
  if (error === undefined) return [number(value), ""];
  if (error === null) return [number(value), "not determined"];
  const places = Math.floor(Math.log10(error)) - 1;
  const digits = Math.min(digitsKept, Math.max(2, Math.floor(Math.log10(Math.abs(value))) - places + 1)) || 2;
  const isPlain = places < 0 && places >= -6 && Math.abs(value) < 1e4;
  if (isPlain) return [value.toFixed(-places).replace("-", "−"), `± ${error.toFixed(-places)}`];
  return [number(value, digits), `± ${number(error, 2)}`];
}

function estimatesOf(scene: Scene, data: Data, fit: Fit): Estimates {
  const params = Object.fromEntries(
    Object.entries(fit.params).map(([name, value]) => [name, rounded(value, digitsKept)]),
  );
  const errors = Object.entries(fit.errors).map(([name, error]) => [
    name,
    Number.isFinite(error) ? rounded(error, 4) : null,
  ]);
  const key = keyOf(scene, data, { ...scene.values, ...params });
  return { key, params, errors: Object.fromEntries(errors), rss: fit.rss, warning: fit.warning };
}

class Fitter implements Status {
  readonly fresh = true;
  readonly blank = false;
  progress = 1;
  /** Why the last fit failed, and for what. */
  failure?: { message: string; key: string };
  #running?: { control: AbortController; key: string; columns: unknown };

  constructor(private readonly lab: Lab) {
    // A fit whose question has changed is of no use, whether or not the view is on screen.
    lab.listen((change) => {
      const { scene, state } = lab;
      if (!this.#running || change === "result") return;
      const isSame = lab.current && scene && state.data && columnsOf(state.data) === this.#running.columns;
      if (!isSame || this.#question(scene, state.data as Data) !== this.#running.key) this.cancel();
    });
  }

  get done() {
    return !this.#running;
  }

  /** The free parameters' sliders may move meanwhile, since the fit will move them anyway. */
  #question(scene: Scene, data: Data) {
    const free = freeOf(scene, data);
    return keyOf(
      scene,
      data,
      Object.fromEntries(Object.entries(scene.values).filter(([name]) => !free.includes(name))),
    );
  }

  cancel() {
    this.#running?.control.abort();
    this.#running = undefined;
    this.progress = 1;
  }

  async start(scene: Scene, data: Data) {
    const control = new AbortController();
    this.#running = { control, key: this.#question(scene, data), columns: columnsOf(data) };
    this.failure = undefined;
    try {
      const fit = await this.#search(scene, data, control.signal);
      this.cancel();
      const estimates = estimatesOf(scene, data, fit);
      this.lab.commit({ params: estimates.params, data: { ...data, fit: estimates } });
    } catch (error) {
      if (this.#running?.control !== control) return;
      this.cancel();
      this.failure = { message: messageOf(error), key: keyOf(scene, data) };
      this.lab.tell("result");
    }
  }

  async #search(scene: Scene, data: Data, signal: AbortSignal): Promise<Fit> {
    const points = allPoints(data, variablesOf(scene.model.outline));
    const free = freeOf(scene, data);
    const options: FitOptions = {
      data: { ...points?.values, t: points?.t ?? [] },
      free,
      scale: data.scale,
      params: scene.values,
      bounds: data.confined ? Object.fromEntries(free.map((name) => [name, scene.bounds[name]])) : undefined,
    };
    let slice: FitSlice = { progress: 0 };
    while (!slice.fit) {
      this.progress = slice.progress;
      this.lab.tell("result");
      slice = await background.run(scene.model.text, "fitSlice", { ...options, search: slice.search }, signal);
    }
    return slice.fit;
  }
}

function parameterRow(name: string, toggle: (name: string, isFree: boolean) => void) {
  const tick = element("input", { type: "checkbox", "aria-label": `Fit ${name}` });
  tick.addEventListener("change", () => toggle(name, tick.checked));
  const [value, error] = [element("td"), element("td", { class: "error" })];
  const label = element("th", { scope: "row" }, element("label", {}, tick, element("var", {}, symbol(name))));
  const show = (scene: Scene, isFree: boolean, estimates?: Estimates) => {
    const texts = estimate(scene.values[name], own(estimates?.errors, name));
    tick.checked = isFree;
    setText(value, texts[0]);
    setText(error, isFree ? texts[1] : "fixed");
  };
  return { name, node: element("tr", { "data-estimate": name }, label, value, error), show };
}

export function fitPanel(lab: Lab) {
  const fitter = new Fitter(lab);
  const change = (changes: Partial<Data>) => lab.choose({ data: { ...(lab.state.data as Data), ...changes } });
  const toggle = (name: string, isFree: boolean) => {
    const others = lab.state.data?.fixed?.filter((other) => other !== name) ?? [];
    change({ fixed: isFree ? others : [...others, name] });
  };
  const scales = ["linear", "log"].map((value) => element("option", { value }, value));
  const scale = element("select", { "aria-label": "Scale of the fit" }, ...scales);
  scale.addEventListener("change", () => change({ scale: scale.value === "log" ? "log" : undefined }));
  const confined = element("input", { type: "checkbox" });
  confined.addEventListener("change", () => change({ confined: confined.checked || undefined }));
  const action = button({ class: "pill fit" }, () => {
    if (!fitter.done) fitter.cancel();
    else if (lab.scene && lab.current && lab.state.data) fitter.start(lab.scene, lab.state.data);
    lab.tell("result");
  });
  const progress = element("progress", { "aria-label": "Progress of the fit" });
  const outcome = element("p", { class: "caption", role: "status" });
  const body = element("tbody");
  const controls = element(
    "div",
    { class: "choices" },
    action,
    progress,
    element("label", { class: "choice" }, "scale", scale),
    element("label", { class: "choice" }, confined, "within the sliders' ranges"),
  );
  const table = element("table", { class: "estimates", "aria-label": "Parameters to fit" }, body);
  const rebuild = whenChanged();
  let rows: ReturnType<typeof parameterRow>[] = [];

  function show(scene: Scene, data: Data) {
    const names = scene.model.outline.parameters.slice(0, mostListed).map(({ name }) => name);
    rebuild([names.join()], () => {
      rows = names.map((name) => parameterRow(name, toggle));
      body.replaceChildren(...rows.map(({ node }) => node));
    });
    const key = keyOf(scene, data);
    const free = freeOf(scene, data);
    const estimates = data.fit?.key === key ? data.fit : undefined;
    for (const row of rows) row.show(scene, free.includes(row.name), estimates);
    scale.value = data.scale ?? "linear";
    confined.checked = data.confined ?? false;
    setText(action, fitter.done ? "Fit" : "Cancel");
    action.disabled = !lab.current || !allPoints(data, variablesOf(scene.model.outline));
    setHidden(progress, fitter.done);
    progress.value = fitter.progress;
    const fitted =
      estimates && `Fitted, with a sum of squares of ${number(estimates.rss, 5)}. Each ± is one standard error.`;
    setText(outcome, fitter.done ? (fitted ?? "") : "Searching for the best fit…");
    const failure = fitter.failure?.key === key && fitter.failure.message;
    return { status: fitter, notes: [failure, estimates?.warning], isFitted: estimates !== undefined };
  }
  return { node: element("div", { class: "fit-panel" }, controls, table, outcome), show };
}
