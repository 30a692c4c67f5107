/** The presets, and what a model's opening comments say about it. */
import { own } from "./state.ts";

/** The gallery's order, simplest first. Presets that are not named here follow. */
const leading = ["hutchinson", "blowfly", "mackey-glass", "nicholson", "cohen", "cohen-chain", "predator-prey"];

export const presetIds = [...new Set([...leading, ...Object.keys(PRESET_TEXTS)])];

export function presetText(id: string): string {
  const text = own(PRESET_TEXTS, id);
  if (text === undefined) throw new Error(`There is no preset called “${id.slice(0, 40)}”.`);
  return text;
}

export function titleOf(text: string): string {
  return /^#[ \t]*(\S.{0,79})/.exec(text)?.[1].trim() ?? "Untitled model";
}

export function sourceOf(text: string): string {
  return /^# Source: (.{1,200})/m.exec(text)?.[1] ?? "";
}

/** A name for files saved from the model, without an ending. */
export function fileNameOf(text: string): string {
  return (
    titleOf(text)
      .toLowerCase()
      .replace(/['’]/g, "")
      .match(/[\p{L}\p{N}]+/gu)
      ?.join("-") ?? "model"
  );
}
