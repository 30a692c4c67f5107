/** One interactive plot: its heading, canvas, readout, zoom and downloads. */
import type { Lab } from "../lab/lab.ts";
import { fileNameOf } from "../lab/presets.ts";
import { own, without, type Zoom } from "../lab/state.ts";
import { element, setHidden, setText, whenChanged } from "../support/dom.ts";
import { number, rounded } from "../support/format.ts";
import { iconButton } from "../support/icons.ts";
import { exportMenu } from "./export.ts";
import { type Cursor, type Figure, leavesOut, legendEntry } from "./figure.ts";
import { listenForGestures, zoomStep } from "./gestures.ts";
import { type Frame, inFrame, isDark, paint, type Surface, toData, toPixels } from "./paint.ts";
import { type Reading, read } from "./readout.ts";

/** Where each arrow key moves the aim, in shares of the frame, rightwards and downwards. */
const aimSteps: Record<string, number[]> = {
  ArrowLeft: [-0.05, 0],
  ArrowRight: [0.05, 0],
  ArrowUp: [0, -0.05],
  ArrowDown: [0, 0.05],
};

const leftOut = "The logarithmic axis leaves out values that are zero or negative.";

export class Plot {
  readonly element: HTMLElement;
  readonly #canvas = element("canvas", { role: "img", tabindex: "0" });
  readonly #heading = element("h2");
  readonly #cursorMark = element("div", { class: "cursor", hidden: "" });
  readonly #box = element("div", { class: "zoom-box", hidden: "" });
  readonly #spot = element("div", { class: "spot", hidden: "" });
  readonly #readout = element("div", { class: "readout", hidden: "" });
  readonly #stage = element(
    "div",
    { class: "stage" },
    this.#canvas,
    this.#cursorMark,
    this.#box,
    this.#spot,
    this.#readout,
  );
  readonly #reset = iconButton("reset", "Reset the zoom", () => this.#setZoom());
  readonly #rebuild = whenChanged();
  readonly #repaint = whenChanged();
  #figure?: Figure;
  #shown?: { figure: Figure; frame: Frame };
  #surface?: Surface;
  #cursor?: Cursor;
  /** Where the keyboard points, in shares of the frame from its top left corner. */
  #aim = [0.5, 0.5];
  /** What the reader must be told about the figure on show. */
  note?: string;

  constructor(
    private readonly lab: Lab,
    private readonly id: string,
    private title: string,
    ...controls: HTMLElement[]
  ) {
    const tools = element(
      "div",
      { class: "tools" },
      this.#reset,
      iconButton("plus", "Zoom in", () => this.#scale(1 / zoomStep)),
      iconButton("minus", "Zoom out", () => this.#scale(zoomStep)),
      exportMenu(title, () => this.#exportable()),
    );
    const heading = element("div", { class: "heading" }, this.#heading, ...controls, tools);
    this.element = element("div", { class: "plot", "data-plot": id }, heading, this.#stage);
    setHidden(this.#reset, true);
    this.#heading.textContent = title;
    this.#canvas.setAttribute("aria-label", title);
    listenForGestures(this.#canvas, {
      hover: (at) => this.#hover(at),
      click: (at) => this.#read(at)?.pick?.(),
      drag: (corners, finished) => this.#drag(corners, finished),
      scale: (factor, about) => this.#scale(factor, about),
      pan: (right, up) => this.#pan(right, up),
      reset: () => this.#setZoom(),
      key: (key, shifted) => this.#press(key, shifted),
    });
    new ResizeObserver(() => this.#measure()).observe(this.#stage);
    // The stage's colour has a transition, only so that a change of theme is heard here.
    this.#stage.addEventListener("transitionend", ({ target }) => target === this.#stage && this.#measure());
  }

  /** Shows a figure. It is built anew only when one of the things that it is made from has changed. */
  show(madeFrom: unknown[], build: () => Figure | undefined, cursor?: Cursor) {
    this.#rebuild(madeFrom, () => {
      this.#figure = build();
      this.note = this.#figure && leavesOut(this.#figure) ? leftOut : undefined;
    });
    this.#cursor = cursor;
    this.#paint();
  }

  retitle(title: string) {
    this.title = title;
    setText(this.#heading, title);
  }

  clear() {
    this.show([], () => undefined);
  }

  get #zoom(): Zoom | undefined {
    return own(this.lab.state.zoom, this.id);
  }

  #measure() {
    const { clientWidth: width, clientHeight: height } = this.#stage;
    const fontSize = Number.parseFloat(getComputedStyle(this.#stage).fontSize);
    this.#surface = width > 0 && height > 0 ? { width, height, fontSize, dark: isDark(this.#stage) } : undefined;
    // The stage may be a fraction of a pixel wider, and a canvas stretched to it would blur.
    Object.assign(this.#canvas.style, { width: `${width}px`, height: `${height}px` });
    this.#paint();
  }

  #paint() {
    const [figure, surface, zoom] = [this.#figure, this.#surface, this.#zoom];
    this.#repaint([figure, surface, zoom, devicePixelRatio], () => {
      this.#shown = undefined;
      setHidden(this.#reset, !zoom);
      this.#hover();
      this.element.toggleAttribute("data-drawn", Boolean(figure && surface));
      this.element.toggleAttribute("data-empty", !figure);
      if (!figure || !surface) return;
      const ranged: Figure = zoom
        ? { ...figure, x: { ...figure.x, range: [zoom[0], zoom[1]] }, y: { ...figure.y, range: [zoom[2], zoom[3]] } }
        : figure;
      this.#shown = { figure: ranged, frame: paint(this.#canvas, this.#captioned(ranged), surface) };
      this.#canvas.setAttribute("aria-label", this.#description(ranged));
      this.#canvas.classList.toggle("pickable", figure.pick !== undefined);
      this.lab.drawn();
    });
    this.#placeCursor();
  }

  /** With the scale on its axis, and what that leaves out in its legend, so that an export says both. */
  #captioned(figure: Figure): Figure {
    if (!figure.y.log) return figure;
    const note = this.note ? [legendEntry("cross", "muted", "values ≤ 0 left out")] : [];
    return {
      ...figure,
      y: { ...figure.y, label: `${figure.y.label} (log scale)` },
      layers: [...figure.layers, ...note],
    };
  }

  #description({ y, summary, aim }: Figure): string {
    const parts = [
      `${this.title}.`,
      `The vertical axis runs from ${number(y.range[0])} to ${number(y.range[1])}.`,
      y.log && "The vertical axis is logarithmic.",
      this.note,
      summary,
      aim && `The arrow keys aim, and Enter ${aim}.`,
    ];
    return parts.filter(Boolean).join(" ");
  }

  /** Aims and picks by keyboard, where the figure allows it. Shift leaves the arrows to pan. */
  #press(key: string, shifted: boolean): boolean {
    const picks = key === "Enter" || key === " ";
    const step = own(aimSteps, key);
    if (!this.#shown?.figure.aim || !(picks || (step && !shifted))) return false;
    const { figure, frame } = this.#shown;
    this.#aim = this.#aim.map((share, axis) => Math.min(1, Math.max(0, share + (step?.[axis] ?? 0))));
    const at = [
      frame.left + this.#aim[0] * (frame.right - frame.left),
      frame.top + this.#aim[1] * (frame.bottom - frame.top),
    ];
    // Without its layers the figure has nothing for the aim to snap to.
    const reading = read({ ...figure, layers: [] }, frame, at[0], at[1]);
    if (picks) reading?.pick?.();
    // Only what the keyboard reads is spoken: a moving mouse would chatter.
    this.#readout.setAttribute("aria-live", "polite");
    this.#showReading(reading);
    return true;
  }

  #placeCursor() {
    const [frame, cursor, mark] = [this.#shown?.frame, this.#cursor, this.#cursorMark];
    const [x, y] = frame && cursor ? toPixels(frame, cursor.x, cursor.y ?? frame.y[1]) : [];
    setHidden(mark, !frame || !inFrame(frame, x, y));
    if (!frame || !cursor) return;
    mark.classList.toggle("point", cursor.y !== undefined);
    mark.style.translate = `${x}px ${y}px`;
    mark.style.height = cursor.y === undefined ? `${frame.bottom - frame.top}px` : "";
  }

  #read([x, y]: number[]) {
    return this.#shown && read(this.#shown.figure, this.#shown.frame, x, y);
  }

  #hover(at?: number[]) {
    this.#readout.removeAttribute("aria-live");
    this.#showReading(at && this.#read(at));
  }

  #showReading(reading?: Reading) {
    for (const node of [this.#spot, this.#readout]) setHidden(node, !reading);
    if (!reading || !this.#surface) return;
    const [x, y] = reading.at;
    setText(this.#readout, reading.text);
    const { offsetWidth: width, offsetHeight: height } = this.#readout;
    const left = Math.max(0, Math.min(x + 10, this.#surface.width - width));
    this.#spot.style.translate = `${x}px ${y}px`;
    this.#readout.style.translate = `${left}px ${y > height + 14 ? y - height - 12 : y + 16}px`;
  }

  #drag(corners: number[] | undefined, finished: boolean) {
    const frame = this.#shown?.frame;
    setHidden(this.#box, finished || !frame);
    if (!corners || !frame) return;
    const span = (a: number, b: number, from: number, to: number) =>
      // A flat drag zooms along its own direction only.
      Math.abs(a - b) < 12 ? [from, to] : [Math.max(from, Math.min(a, b)), Math.min(to, Math.max(a, b))];
    const [left, right] = span(corners[0], corners[2], frame.left, frame.right);
    const [top, bottom] = span(corners[1], corners[3], frame.top, frame.bottom);
    const size = { width: `${right - left}px`, height: `${bottom - top}px` };
    Object.assign(this.#box.style, { translate: `${left}px ${top}px`, ...size });
    if (finished) this.#zoomTo(frame, [left, right], [top, bottom]);
  }

  /** Zooms are worked out in pixels, which suits an even axis and a logarithmic one alike. */
  #zoomTo(frame: Frame, [left, right]: number[], [top, bottom]: number[]) {
    const [low, high] = [toData(frame, left, bottom), toData(frame, right, top)];
    this.#setZoom([low[0], high[0], low[1], high[1]]);
  }

  #scale(factor: number, about?: number[]) {
    const frame = this.#shown?.frame;
    if (!frame) return;
    const { left, right, top, bottom } = frame;
    const [x, y] = about ?? [(left + right) / 2, (top + bottom) / 2];
    const towards = (centre: number) => (end: number) => centre + (end - centre) * factor;
    this.#zoomTo(frame, [left, right].map(towards(x)), [top, bottom].map(towards(y)));
  }

  #pan(rightwards: number, upwards: number) {
    const frame = this.#shown?.frame;
    if (!frame) return;
    const moved = ([from, to]: number[], share: number) => [from, to].map((end) => end + share * (to - from));
    this.#zoomTo(frame, moved([frame.left, frame.right], rightwards), moved([frame.top, frame.bottom], -upwards));
  }

  #setZoom(ends?: number[]) {
    const others = without(this.lab.state.zoom, this.id);
    const zoom = ends?.map((end) => rounded(end, 9)) as Zoom | undefined;
    const usable = (width: number) => width > 0 && width < 1e300;
    if (!zoom) this.lab.choose({ zoom: others });
    else if (usable(zoom[1] - zoom[0]) && usable(zoom[3] - zoom[2]))
      this.lab.choose({ zoom: { ...others, [this.id]: zoom } });
  }

  #exportable() {
    if (!this.#shown || !this.#surface) return undefined;
    const name = `${fileNameOf(this.lab.state.text)}-${this.id}`;
    return { name, figure: this.#captioned(this.#shown.figure), surface: this.#surface, cursor: this.#cursor };
  }
}
