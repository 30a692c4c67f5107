/** Typesets the engine's LaTeX as MathML. The typesetter loads on first use. */

/** Beyond this, typesetting would hold up the page and nobody could read the result. */
const longestFormula = 6000;
const wanted = new WeakMap<HTMLElement, string>();

export async function typeset(target: HTMLElement, latex: string) {
  if (wanted.get(target) === latex) return;
  wanted.set(target, latex);
  try {
    if (latex.length > longestFormula) throw new Error("too long");
    const { default: temml } = await import("temml");
    if (wanted.get(target) === latex) temml.render(`\\displaystyle ${latex}`, target, { throwOnError: true });
  } catch {
    target.textContent = "This formula could not be typeset.";
  }
}
