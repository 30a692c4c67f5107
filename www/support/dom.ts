/** Small helpers for building the page. Text only ever enters as text nodes, never as markup. */

type Child = Node | string | false | undefined;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter((child): child is Node | string => Boolean(child)));
  return node;
}

export function button(attributes: Record<string, string>, press: () => void, ...children: Child[]) {
  const node = element("button", { type: "button", ...attributes }, ...children);
  node.addEventListener("click", press);
  return node;
}

/** Leaves equal text alone, so that screen readers do not announce it again. */
export function setText(node: Node, text: string) {
  if (node.textContent !== text) node.textContent = text;
}

/** Assigning to `hidden` would make the browser restyle the node even when nothing changes. */
export function setHidden(node: Element, isHidden: boolean) {
  node.toggleAttribute("hidden", isHidden);
}

/** Like `setText`, with what the engine's messages put in backticks set as code. */
export function setMessage(node: Element, message: string) {
  const parts = message.split(/`([^`]+)`/);
  if (node.textContent === parts.join("")) return;
  node.replaceChildren(...parts.map((part, index) => (index % 2 ? element("code", {}, part) : part)));
}

/** Returns a function that runs `action` only when one of `inputs` differs from the last time. */
export function whenChanged(): (inputs: unknown[], action: () => void) => void {
  let last: unknown[] | undefined;
  return (inputs, action) => {
    if (last?.length === inputs.length && inputs.every((input, index) => Object.is(input, last?.[index]))) return;
    last = inputs;
    action();
  };
}

export function download(name: string, content: Blob) {
  const href = URL.createObjectURL(content);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
