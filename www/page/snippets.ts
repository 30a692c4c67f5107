/** Code that puts a figure into other people's pages. */
import { titleOf } from "../lab/presets.ts";
import type { State } from "../lab/state.ts";
import { type Presentation, writeLink } from "../link/link.ts";
import { asWritten } from "../link/written.ts";

export interface Shared {
  /** The full page's address, with no fragment. */
  page: string;
  state: State;
  /** The model's text with the sliders' values. */
  text: string;
  theme: Presentation["theme"];
  height: number;
}

/** Backticks would end a Markdown fence, and braces start a Quarto shortcode. */
const entities: Record<string, string> = { "&": "amp", "<": "lt", ">": "gt", '"': "quot", "`": "#96", "{": "#123" };
const escaped = (text: string) => text.replace(/[&<>"`{]/g, (character) => `&${entities[character]};`);
const embedAddress = async ({ page, state, theme }: Shared) => page + (await writeLink(state, { embed: true, theme }));

async function iframe(shared: Shared, extra = ""): Promise<string> {
  const [source, title] = [escaped(await embedAddress(shared)), escaped(titleOf(shared.text))];
  return `<iframe${extra} src="${source}" title="${title}" width="100%" height="${shared.height}" style="border: 0" loading="lazy"></iframe>`;
}

async function customElement({ page, state, text, theme }: Shared): Promise<string> {
  const attributes = [...asWritten(state), ...(theme ? [["theme", theme]] : [])];
  const written = attributes.map(([name, value]) => ` ${name}="${escaped(value)}"`).join("");
  const script = `<script src="${escaped(new URL("embed.js", page).href)}"></script>`;
  return `${script}\n<hopf-lab${written}>\n${escaped(text.trim())}\n</hopf-lab>`;
}

export const snippets: Record<string, { hint: string; write(shared: Shared): Promise<string> }> = {
  iframe: { hint: "For learning platforms and any HTML page.", write: (shared) => iframe(shared) },
  Link: { hint: "Opens just this figure, in a page of its own.", write: embedAddress },
  "<hopf-lab>": {
    hint: "For pages that may run scripts. It sizes itself, and many share one engine.",
    write: customElement,
  },
  Quarto: {
    hint: "data-external keeps the frame live in self-contained output.",
    write: async (shared) => `\`\`\`{=html}\n${await iframe(shared, ' data-external="1"')}\n\`\`\``,
  },
  MyST: {
    hint: "For MyST Markdown and Jupyter Book 2.",
    write: async (shared) => `:::{iframe} ${await embedAddress(shared)}\n:width: 100%\n:::`,
  },
};
