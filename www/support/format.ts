/** Numbers and names as readers expect to see them, and numbers as they type them. */
import type { Complex } from "../../js/types.ts";

const greekNames =
  "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho - sigma tau upsilon phi chi psi omega";
const greek = new Map(greekNames.split(" ").map((name, index) => [name, String.fromCodePoint(0x3b1 + index)]));

/** `tau` as τ, `N0` as N₀. */
export function symbol(name: string): string {
  const [, stem = name, digits = ""] = /^(\D+?)_?(\d*)$/.exec(name) ?? [];
  const capital = /^[A-Z][a-z]+$/.test(stem) ? greek.get(stem.toLowerCase())?.toUpperCase() : undefined;
  const subscript = digits.replace(/\d/g, (digit) => String.fromCodePoint(0x2080 + Number(digit)));
  return (greek.get(stem) ?? capital ?? stem) + subscript;
}

export function rounded(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}

export function number(value: number, digits = 4): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "undefined" : value > 0 ? "∞" : "−∞";
  const [short, size] = [rounded(value, digits), Math.abs(value)];
  const text = size !== 0 && (size < 1e-4 || size >= 1e7) ? short.toExponential() : String(short);
  return text.replace("e+", "e").replaceAll("-", "−");
}

/** A root, standing for its conjugate too. */
export function complexPair({ re, im }: Complex): string {
  return im === 0 ? number(re) : `${number(re)} ± ${number(im)}i`;
}

export function assignment(name: string, value: number, digits = 5): string {
  return `${symbol(name)} = ${number(value, digits)}`;
}

/** A number with a point for its decimal mark, or NaN. Unlike `Number`, it takes no blanks or hexadecimals. */
export function parseNumber(text: string): number {
  const value = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : Number.NaN;
  return Number.isFinite(value) ? value : Number.NaN;
}

/** What was typed in a number box, with either decimal mark. Throws where the meaning is in doubt. */
export function parseTyped(typed: string): number {
  const text = typed.normalize("NFKC").replace(/\s/g, "").replace(/[−–]/g, "-");
  const decimalComma = new Intl.NumberFormat(navigator.language).format(0.5).includes(",");
  if (!decimalComma && /^[+-]?[1-9]\d{0,2},\d{3}$/.test(text))
    throw new Error(`Write ${text.replace(",", "")} or ${text.replace(",", ".")}.`);
  const value = parseNumber(text.replace(/[,٫]/, "."));
  if (Number.isNaN(value)) throw new Error("Type a number, such as 1.5.");
  return value;
}
