/** The model's equations, typeset, and the starts that its text leaves out. */

import type { Outline } from "../../js/calls.ts";
import { button, element, setHidden, setText, whenChanged } from "../support/dom.ts";
import { assignment } from "../support/format.ts";
import { aligned, shrinkToFit } from "../support/typeset.ts";
import type { View } from "./view.ts";

const mostEquations = 40;
const mostStarts = 6;

function startsInWords(missing: Outline["missingStarts"]): string {
  const listed = missing.slice(0, mostStarts).map(({ name, value }) => assignment(name, value));
  return `No start is given, so the run takes ${listed.join(", ")}${missing.length > mostStarts ? ", …" : ""}.`;
}

export const equationsView: View = {
  title: "Equations",
  size: "full",
  mount(lab) {
    const list = element("div", { class: "formulas", tabindex: "0", role: "group", "aria-label": this.title });
    const missing = element("span");
    let starts = "";
    const mend = button({ class: "pill" }, () => lab.append(starts), "Write them in");
    const advice = element("p", { class: "advice", hidden: "" }, missing, lab.editable && mend);
    const update = whenChanged();
    return {
      content: [list, advice],
      render({ model: { outline } }) {
        setHidden(mend, !lab.current);
        update([outline], async () => {
          const { missingStarts } = outline;
          starts = missingStarts.map(({ text }) => text).join("\n");
          setHidden(advice, missingStarts.length === 0);
          setText(missing, startsInWords(missingStarts));
          setText(mend, missingStarts.length === 1 ? "Write it in" : "Write them in");
          await lab.firstPlot;
          const grid = await aligned(outline.equations.slice(0, mostEquations));
          const more = outline.equations.length - mostEquations;
          list.replaceChildren(grid, more > 0 ? `and ${more} more` : "");
          shrinkToFit(list);
        });
        return { basis: [], notes: outline.notes };
      },
    };
  },
};
