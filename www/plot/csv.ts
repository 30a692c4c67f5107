/** A figure's data as CSV: a column for each series when they share their x, otherwise a row for each point. */
import type { Figure, Layer } from "./figure.ts";

type Row = (string | number)[];

function field(value: string | number): string {
  if (typeof value === "number") return Number.isFinite(value) ? String(value) : "";
  // Spreadsheets run a field that starts like a formula.
  const inert = /^[=+\-@\t\r]/.test(value) ? `'${value}` : value;
  return /[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function rowsOf({ x, y, layers }: Figure): Row[] {
  const data = layers.filter((layer): layer is Layer & { name: string } => layer.name !== undefined);
  const [first] = data;
  if (first && data.every((layer) => layer.x === first.x && layer.shape === "line")) {
    const rows = Array.from(first.x, (value, index) => [value, ...data.map((layer) => layer.y[index])]);
    return [[x.label, ...data.map((layer) => layer.name)], ...rows];
  }
  const marks = data.filter(({ cells }) => !cells);
  const points = marks.flatMap((layer) => Array.from(layer.x, (value, index) => [layer.name, value, layer.y[index]]));
  const list = [["series", x.label, y.label], ...points];
  if (!first?.cells) return list;
  const columns = first.x.length;
  const cell = (value: number, index: number) => [
    first.x[index % columns],
    first.y[Math.floor(index / columns)],
    value,
  ];
  return [
    [x.label, y.label, first.name],
    ...Array.from(first.cells.values, cell),
    ...(points.length > 0 ? [[], ...list] : []),
  ];
}

/** The byte-order mark makes Excel read Greek names as UTF-8. */
export function toCsv(figure: Figure): string {
  const lines = rowsOf(figure).map((row) => row.map(field).join(","));
  return `\ufeff${lines.join("\r\n")}\r\n`;
}
