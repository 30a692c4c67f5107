/** A modal dialog with a title and a way out. */
import { element } from "../support/dom.ts";
import { iconButton } from "../support/icons.ts";

export function dialog(name: string, title: string, ...content: HTMLElement[]): HTMLDialogElement {
  const heading = element(
    "div",
    { class: "title" },
    element("h2", {}, title),
    iconButton("close", "Close", () => node.close()),
  );
  const node = element("dialog", { class: name, "aria-label": title }, element("div", {}, heading, ...content));
  node.addEventListener("mousedown", ({ target }) => target === node && node.close());
  document.body.append(node);
  return node;
}

/** Where the clipboard is out of reach, `otherwise` must show the text for copying by hand. */
export async function copy(button: HTMLElement, text: Promise<string>, otherwise: () => void) {
  button.dataset.label ??= button.textContent ?? "";
  try {
    await navigator.clipboard.writeText(await text);
    button.textContent = "Copied";
    setTimeout(() => {
      button.textContent = button.dataset.label ?? "";
    }, 1500);
  } catch {
    otherwise();
  }
}
