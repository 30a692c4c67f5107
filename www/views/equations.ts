/** The model's equations, typeset. */
import { element, whenChanged } from "../support/dom.ts";
import { shrinkToFit, typeset } from "../support/typeset.ts";
import type { View } from "./view.ts";

const mostEquations = 40;

export const equationsView: View = {
  title: "Equations",
  size: "full",
  mount(lab) {
    const list = element("div", { class: "formulas", tabindex: "0", role: "group", "aria-label": this.title });
    const update = whenChanged();
    return {
      content: [list],
      render({ model: { outline } }) {
        update([outline], async () => {
          await lab.firstPlot;
          const rows = outline.equations.slice(0, mostEquations).map(async ({ latex, role }) => {
            const row = element("div", { class: role });
            await typeset(row, latex);
            return row;
          });
          const more = outline.equations.length - mostEquations;
          list.replaceChildren(...(await Promise.all(rows)), more > 0 ? `and ${more} more` : "");
          shrinkToFit(list);
        });
        return { basis: [], notes: outline.notes };
      },
    };
  },
};
