/** Hands figures to plotters, in the form that crates/plot/src/figure.rs reads. */
import { bindings } from "../../js/engine.ts";
import type { Range } from "../lab/state.ts";
import type { Figure, Layer } from "./figure.ts";
import { rgba, shadesOf } from "./palette.ts";

/** Where the data went, in CSS pixels, and the ranges spanned. */
export interface Frame {
  left: number;
  top: number;
  right: number;
  bottom: number;
  x: Range;
  y: Range;
  /** The vertical axis is logarithmic. */
  log: boolean;
}

export interface Surface {
  width: number;
  height: number;
  dark: boolean;
  fontSize: number;
}

const font = 'Inter, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif';
const sizes: Partial<Record<Layer["shape"], number>> = {
  field: 1,
  specks: 0.8,
  disc: 4,
  ring: 5,
  half: 5,
  diamond: 6,
  cross: 3.5,
};

/** In pixels. With larger text, as on a projector, lines and markers grow in proportion. */
const usualFontSize = 13;

/** Light text means a dark theme, however the host page brought that about. */
export function isDark(node: Element): boolean {
  return Number(/\d+/.exec(getComputedStyle(node).color)?.[0]) > 128;
}

function described(figure: Figure, { width, height, dark, fontSize }: Surface) {
  const weight = Math.max(1, fontSize / usualFontSize);
  const layers = figure.layers.map(({ shape, x, y, colour, opacity, size, legend, tag, cells }) => ({
    ...{ shape, x, y, legend, tag },
    colour: rgba(colour, dark, opacity),
    size: (size ?? sizes[shape] ?? 2) * weight,
    ...(cells && { cells: Float64Array.from(cells.values, cells.shade), shades: shadesOf(cells.shades, dark) }),
  }));
  const [background, ink, muted, grid] = (["card", "ink", "muted", "grid"] as const).map((name) => rgba(name, dark));
  // Over cells an opaque grid would look like data.
  const shaded = figure.layers.some((layer) => layer.cells);
  const theme = { background, ink, muted, grid: shaded ? rgba("ink", dark, 0.06) : grid, font, size: fontSize };
  return { width, height, x: figure.x, y: figure.y, square: !!figure.square, bare: !!figure.bare, layers, theme };
}

export function paint(canvas: HTMLCanvasElement, figure: Figure, surface: Surface, density = devicePixelRatio): Frame {
  const [width, height] = [Math.round(surface.width * density), Math.round(surface.height * density)];
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  return bindings.drawFigure(canvas, described(figure, surface));
}

export function toSvg(figure: Figure, surface: Surface): string {
  return bindings.figureToSvg(document.createElement("canvas"), described(figure, surface));
}

export function toPixels({ left, right, top, bottom, x: across, y: up, log }: Frame, x: number, y: number) {
  const height = log
    ? Math.log(y > 0 ? y / up[0] : Number.NaN) / Math.log(up[1] / up[0])
    : (y - up[0]) / (up[1] - up[0]);
  return [left + ((x - across[0]) / (across[1] - across[0])) * (right - left), bottom - height * (bottom - top)];
}

export function toData({ left, right, top, bottom, x: across, y: up, log }: Frame, x: number, y: number) {
  const height = (bottom - y) / (bottom - top);
  return [
    across[0] + ((x - left) / (right - left)) * (across[1] - across[0]),
    log ? up[0] * (up[1] / up[0]) ** height : up[0] + height * (up[1] - up[0]),
  ];
}

export function inFrame({ left, right, top, bottom }: Frame, x: number, y: number, slack = 0.5): boolean {
  return x >= left - slack && x <= right + slack && y >= top - slack && y <= bottom + slack;
}
