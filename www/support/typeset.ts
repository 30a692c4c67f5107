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

/** Below this share of its size a formula is hard to read, and scrolls instead. */
const smallest = 0.7;

/** Shrinks each of a box's formulas to the box's width. */
export function shrinkToFit(box: HTMLElement) {
  const formulas = [...box.querySelectorAll<MathMLElement>("math")];
  for (const { style } of formulas) style.removeProperty("--fit");
  const shares = formulas.map((formula) => (box.clientWidth - 8) / formula.getBoundingClientRect().width);
  for (const [index, share] of shares.entries())
    if (share < 1) formulas[index].style.setProperty("--fit", String(Math.max(smallest, share)));
}
