/** A text box for one number. Browsers' own number inputs refuse one decimal mark or the other, by locale. */
import { element, messageOf } from "./dom.ts";
import { parseTyped, rounded } from "./format.ts";

export interface NumberBox {
  input: HTMLInputElement;
  show(value: number): void;
}

/** `accept` may throw to refuse a number; its message is shown beside the box. */
export function numberBox(label: string, accept: (value: number) => void): NumberBox {
  const input = element("input", { class: "number", "aria-label": label, autocomplete: "off", spellcheck: "false" });
  let shown = Number.NaN;
  const complain = (message: string) => {
    input.setCustomValidity(message);
    input.setAttribute("aria-invalid", String(message !== ""));
  };
  input.addEventListener("input", () => complain(""));
  // A new value moves the box's caret, and the editor would lay out the whole page to see whether its own has moved.
  input.addEventListener("selectionchange", (event) => event.stopPropagation());
  input.addEventListener("change", () => {
    try {
      accept(parseTyped(input.value));
    } catch (error) {
      complain(messageOf(error));
      input.reportValidity();
    }
  });
  return {
    input,
    show(value) {
      if (value === shown) return;
      shown = value;
      input.value = String(rounded(value, 7));
      complain("");
    },
  };
}
