/** The table, its match to the model, the fit and its residuals. */
import type { Residuals, ResidualsOptions } from "../../js/calls/data.ts";
import { allPoints, dataPoints, mostDrawn } from "../data/overlay.ts";
import { columnsOf, type Data, linkCaveat, timesOf } from "../data/state.ts";
import type { Recipe, Scene } from "../lab/lab.ts";
import { plottedNames } from "../lab/plotted.ts";
import { variablesOf } from "../lab/settings.ts";
import { around, everywhere, type Figure, type Layer } from "../plot/figure.ts";
import { seriesColours } from "../plot/palette.ts";
import { Plot } from "../plot/plot.ts";
import { element, setText, whenChanged } from "../support/dom.ts";
import { number } from "../support/format.ts";
import { iconButton } from "../support/icons.ts";
import { brief } from "../work/pool.ts";
import { columnChoices } from "./data-columns.ts";
import { fitPanel } from "./data-fit.ts";
import { labelOf } from "./series.ts";
import { type Contents, timeName } from "./view.ts";

const rowsListed = 200;
/** Residuals this alike from one time to the next have errors that are out by nearly a factor of two. */
const runsTogether = 0.5;

const residuals: Recipe<ResidualsOptions, Residuals> = {
  pool: brief,
  input({ state: { data }, model, values }) {
    const points = dataPoints(data, variablesOf(model.outline));
    return { params: values, scale: data?.scale, data: { ...points?.values, t: points?.t ?? [] } };
  },
  compute: (input, work) => work.run("residuals", input),
};

function figureOf(scene: Scene, { t, values, scale }: Residuals): Figure {
  const order = [...new Set([...plottedNames(scene), ...Object.keys(values)])];
  const layers = Object.entries(values).map(([key, y]): Layer => {
    const name = labelOf(scene, key);
    const colour = seriesColours[order.indexOf(key) % seriesColours.length];
    return { shape: "disc", x: t, y, colour, size: t.length > 100 ? 2 : 3, name, legend: name };
  });
  const label = scale === "log" ? "ln(data / model)" : "data − model";
  const reach = Math.max(...around([0], ...Object.values(values)).map(Math.abs));
  return {
    x: { label: timeName(scene), range: around(t) },
    y: { label, range: [-reach, reach] },
    layers: [{ shape: "line", x: everywhere, y: [0, 0], colour: "muted", size: 1 }, ...layers],
    summary: `${label} at each time, within ${number(reach, 2)} of zero.`,
  };
}

function listing(data: Data): HTMLElement[] {
  const columns = columnsOf(data) ?? [];
  const rows = (columns[0] ?? []).slice(0, rowsListed).map((_, row) => {
    const cells = columns.map((column) => element("td", {}, column[row] === null ? "" : number(column[row], 10)));
    return element("tr", {}, ...cells);
  });
  const header = element("tr", {}, ...data.names.map((name) => element("th", { scope: "col" }, name)));
  const table = element("table", {}, element("thead", {}, header), element("tbody", {}, ...rows));
  return [
    element("summary", {}, columns[0]?.length > rowsListed ? `The first ${rowsListed} rows` : "The table"),
    element("div", { class: "table", tabindex: "0", role: "group", "aria-label": "The table's rows" }, table),
  ];
}

/** What the reader should know of how the table is used. */
function remarksOn(data: Data, variables: string[]): (string | false)[] {
  const points = allPoints(data, variables);
  const early = timesOf(data).filter((time) => time < 0).length;
  return [
    linkCaveat(data) ?? false,
    !points &&
      columnsOf(data) !== undefined &&
      "No column is matched to the model. Choose a state or definition for one.",
    early > 0 && `Rows before t = 0 are left out: ${early} of them.`,
    (points?.t.length ?? 0) > mostDrawn && `The plots show about ${mostDrawn} of the rows. The fit uses them all.`,
  ];
}

export const dataView: Contents = {
  mount(lab) {
    const source = element("span", { class: "caption" });
    const remove = iconButton("close", "Remove the data", () => lab.commit({ data: undefined }));
    const heading = element("div", { class: "heading" }, element("h2", {}, this.title), source, remove);
    const columns = columnChoices(lab);
    const fit = fitPanel(lab);
    const assumed = element("p", { class: "caption" });
    const rows = element("details", { class: "rows" });
    const plot = new Plot(lab, "residuals", "Residuals");
    const pattern = element("p", { class: "caption" });
    const settings = element("div", { class: "fitting" }, heading, columns.node, assumed, fit.node, rows);
    const relist = whenChanged();
    const remark = whenChanged();
    let remarks: (string | false)[] = [];

    return {
      content: [
        element("div", { class: "pair" }, settings, element("div", { class: "residuals" }, plot.element, pattern)),
      ],
      render(scene) {
        const { data } = scene.state;
        if (!data) return { basis: [] };
        const variables = variablesOf(scene.model.outline);
        const points = dataPoints(data, variables);
        relist([columnsOf(data), data.names], () => {
          const count = columnsOf(data)?.[0].length;
          setText(source, count === undefined ? data.name : `${data.name}, ${count.toLocaleString("en")} rows`);
          setText(assumed, data.notes?.join(" ") ?? "");
          rows.replaceChildren(...listing(data));
        });
        remark([points, data.names], () => {
          remarks = remarksOn(data, variables);
        });
        columns.show(data, variables);
        const { status, notes, isFitted } = fit.show(scene, data);

        const analysis = points && lab.ask(residuals, scene);
        const result = analysis?.result;
        plot.show([result, scene.variable], () => result && figureOf(scene, result));
        const isPatterned = isFitted && analysis?.fresh && result && result.correlation > runsTogether;
        setText(
          pattern,
          isPatterned
            ? `Neighbouring residuals are alike (correlation ${number(result.correlation, 2)}), so the model misses ` +
                "something, and the true errors are larger than those shown."
            : "",
        );
        return {
          basis: [],
          extras: analysis ? [status, analysis] : [status],
          notes: [...notes, ...remarks, result?.warning],
        };
      },
    };
  },
};
