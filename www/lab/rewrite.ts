/** Writes the sliders' values into the model's text, so that what is read and saved is what is plotted. */
import type { Values } from "../../js/types.ts";
import type { Model } from "./settings.ts";

/** A statement's start up to its equals sign, the name, and the value up to its range or the statement's end. */
const statement = /((?:^|;)\s*([^\s=;]+)\s*=\s*)(\S(?:(?!\sin\s*\[)[^;])*)/g;

export function withValues({ text, outline }: Model, values: Values): string {
  // Splitting on a group keeps the line ends, at the odd indices.
  const parts = text.split(/(\r\n|\r|\n)/);
  for (const { name, value, line } of outline.parameters) {
    const source = parts[2 * (line - 1)];
    if (values[name] === value || source === undefined) continue;
    const code = source.split("#", 1)[0].trimEnd();
    // The name may be spelt another way in the text (τ, a subscript), which is safe to ignore if it stands alone.
    const alone = !code.includes(";");
    const written = code.replace(statement, (all, start, spelt) =>
      alone || spelt === name ? start + values[name] : all,
    );
    parts[2 * (line - 1)] = written + source.slice(code.length);
  }
  return parts.join("");
}
