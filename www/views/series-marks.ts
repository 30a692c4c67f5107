/** What the time series draws behind a run: its events, and the spread of a noisy model's paths. */
import type { Ensemble, RunEvent } from "../../js/types.ts";
import type { Layer } from "../plot/figure.ts";
import type { Colour } from "../plot/palette.ts";

/** The lines of more events than this would run together, and hide the run. */
export const mostEvents = 300;
const eventColours: Colour[] = ["amber", "purple", "green"];

/** An upright line for each event, coloured by the line of the text that it comes from. */
export function eventLayers(events: RunEvent[]): Layer[] {
  if (events.length > mostEvents) return [];
  const lines = [...new Set(events.map(({ line }) => line))].sort((a, b) => a - b);
  return lines.map((line, index) => {
    const times = events.filter((event) => event.line === line).map(({ t }) => t);
    return {
      shape: "line",
      x: times.flatMap((t) => [t, t, Number.NaN]),
      y: times.flatMap(() => [-Infinity, Infinity, Number.NaN]),
      colour: eventColours[index % eventColours.length],
      opacity: 0.55,
      size: 1,
      legend: lines.length > eventColours.length ? "events" : `event of line ${line}`,
    };
  });
}

/** The median of many paths, and the band that holds nine in ten of them. */
export function ensembleLayers({ t, low, median, high, runs }: Ensemble & { runs: number }, name: string): Layer[] {
  const [x, y] = [
    [...t, ...t.toReversed()],
    [...low[name], ...high[name].toReversed()],
  ];
  const edge = { shape: "line", x: t, colour: "blue", opacity: 0.2, size: 0.5 } as const;
  return [
    { shape: "region", x, y, colour: "blue", opacity: 0.14, legend: `90% of ${runs} paths` },
    { ...edge, y: low[name], name: "5% of paths lie below" },
    { ...edge, y: high[name], name: "5% of paths lie above" },
    {
      shape: "line",
      x: t,
      y: median[name],
      colour: "purple",
      size: 1.5,
      name: "median",
      legend: "median",
    },
  ];
}
