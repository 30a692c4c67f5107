/** The flow behind a portrait's runs: a phase plane, a phase line, or a cobweb. */
import type { Path, PhaseLine, PhasePlane } from "../../js/calls.ts";
import type { Range } from "../lab/state.ts";
import { around, everywhere, extent, type Figure, type Layer, type Numbers } from "../plot/figure.ts";
import { assignment, complexPair, number, symbol } from "../support/format.ts";

/** The words beside more equilibria than this would cover the picture. */
const mostTags = 9;
/** Along a line, the words of equilibria closer than this share of it would be taken for each other's. */
const leastTagGap = 0.2;
/** Iterates in a cobweb. More would fill the square. */
const mostIterates = 120;

/** Filled is stable and hollow unstable, as in every textbook. */
function markerOf(kind: string): Layer["shape"] {
  if (kind.startsWith("stable")) return "disc";
  if (kind.startsWith("unstable")) return "ring";
  return kind === "saddle" || kind === "half-stable" ? "half" : "cross";
}

function equilibriumLayer(kind: string, [x, y]: number[], words: string, isTagged: boolean): Layer {
  const shape = markerOf(kind);
  const label = isTagged ? { tag: kind } : { legend: kind };
  return {
    shape,
    x: [x],
    y: [y],
    colour: "ink",
    size: shape === "cross" ? 4 : 5.5,
    name: kind,
    describe: () => words,
    ...label,
  };
}

function listed(equilibria: string[]): string {
  const more = equilibria.length > mostTags ? `; and ${equilibria.length - mostTags} more` : "";
  return equilibria.length > 0
    ? `Equilibria: ${equilibria.slice(0, mostTags).join("; ")}${more}.`
    : "No isolated equilibrium is in view.";
}

/** `states` are in the model's order, and `across` is the one on the horizontal axis. */
export function planeFigure(plane: PhasePlane, states: string[], across: string, runs: Layer[]): Figure {
  const order = across === states[0] ? [0, 1] : [1, 0];
  const turned = ({ x, y }: Path<Numbers>) => (order[0] === 0 ? { x, y } : { x: y, y: x });
  const curve = (
    path: Path<Numbers>,
    name: string,
    look: Pick<Layer, "shape" | "colour" | "size">,
    legend = name,
  ): Layer[] => (path.x.length > 0 ? [{ ...turned(path), ...look, name, legend }] : []);
  const nullclines = order.flatMap((state, axis) =>
    curve(plane.nullclines[state], `${symbol(states[state])}-nullcline`, {
      shape: "line",
      colour: axis === 0 ? "red" : "green",
      size: 2,
    }),
  );
  const separatrices = [
    ...curve(plane.stable, "stable separatrix", { shape: "line", colour: "purple", size: 1.5 }, "into a saddle"),
    ...curve(
      plane.unstable,
      "unstable separatrix",
      { shape: "dashed", colour: "purple", size: 1.5 },
      "out of a saddle",
    ),
  ];
  const placeOf = (at: number[]) => order.map((state) => assignment(states[state], at[state], 4)).join(", ");
  const marks = plane.equilibria.map(({ at, kind, eigenvalues }) => {
    const roots = eigenvalues
      .filter(([, im]) => im >= 0)
      .map(([re, im]) => complexPair({ re: kind === "centre" ? 0 : re, im }));
    const words = `${placeOf(at)}\neigenvalues ${roots.join(" and ")}`;
    return equilibriumLayer(
      kind,
      order.map((state) => at[state]),
      words,
      plane.equilibria.length <= mostTags,
    );
  });
  const [x, y] = order.map((state) => ({ label: symbol(states[state]), range: plane.frame[state] }));
  const drawn =
    separatrices.length > 0 ? "nullclines, a direction field and separatrices" : "nullclines and a direction field";
  return {
    x,
    y,
    layers: [
      { shape: "field", ...turned(plane.field), colour: "muted", opacity: 0.5 },
      ...nullclines,
      ...separatrices,
      ...runs,
      ...marks,
    ],
    summary: `The phase plane of ${y.label} against ${x.label}, with ${drawn}. ${listed(plane.equilibria.map(({ at, kind }) => `${kind} at ${placeOf(at)}`))}`,
  };
}

function pointsOnLine({ equilibria, frame }: PhaseLine, name: string, heightOf: (at: number) => number) {
  const gaps = equilibria.slice(1).map(({ at }, index) => Math.abs(at - equilibria[index].at));
  const isTagged = gaps.every((gap) => gap > leastTagGap * (frame[1] - frame[0]));
  const marks = equilibria.map(({ at, kind, slope }) =>
    equilibriumLayer(kind, [at, heightOf(at)], `${assignment(name, at)},  slope ${number(slope)}`, isTagged),
  );
  return { marks, words: listed(equilibria.map(({ at, kind }) => `${kind} at ${assignment(name, at, 4)}`)) };
}

/** Beyond the last equilibrium a rate soon dwarfs the humps between them, and beside a pole it dwarfs everything. */
function rateRange({ graph, equilibria }: PhaseLine, runs: Numbers[]): Range {
  const [from, to] = extent(
    equilibria.map(({ at }) => at),
    ...runs,
  );
  const inner = graph.y.filter((_, index) => graph.x[index] >= from && graph.x[index] <= to).sort((a, b) => a - b);
  const skipped = graph.y.some(Number.isNaN) ? Math.floor(inner.length / 20) : 0;
  const [least, greatest] = extent([0], inner.slice(skipped, inner.length - skipped));
  const [lowest, highest] = extent([0], graph.y);
  const room = 0.3 * (greatest - least) || highest - lowest;
  return around([Math.max(lowest, least - room), Math.min(highest, greatest + room), -0.4 * room, 0.4 * room]);
}

/** The rate against the state. Each run is the stretch of the phase line that it covers, with the main one first. */
export function lineFigure(line: PhaseLine, name: string, runs: Numbers[]): Figure {
  const { marks, words } = pointsOnLine(line, name, () => 0);
  const rate = `d${symbol(name)}/dt`;
  const courses = runs.flatMap((run, index): Layer[] => {
    const colour = index === 0 ? "blue" : "sky";
    const name = index === 0 ? "run" : `run ${index + 1}`;
    return [
      {
        shape: "line",
        x: extent(run),
        y: [0, 0],
        colour,
        size: 7,
        opacity: 0.35,
        name,
        legend: index === 0 ? name : undefined,
      },
      { shape: "disc", x: [run[0]], y: [0], colour, size: 4 },
    ];
  });
  return {
    x: { label: symbol(name), range: line.frame },
    y: { label: rate, range: rateRange(line, runs.slice(0, 1)) },
    layers: [
      { shape: "line", ...line.graph, colour: "red", name: rate, legend: rate },
      { shape: "line", x: everywhere, y: [0, 0], colour: "muted", size: 1 },
      ...courses,
      { shape: "field", ...line.field, colour: "ink", size: 1.6, legend: "phase line" },
      ...marks,
    ],
    summary: `The rate against ${symbol(name)}, with its phase line. ${words}`,
  };
}

/** From the diagonal up or down to the graph, and across to the diagonal again, for each step of a run. */
export function cobwebOf(run: Numbers): Path {
  const iterates = Array.from(run).slice(0, mostIterates);
  const twice = iterates.flatMap((value) => [value, value]);
  return { x: twice.slice(0, -1), y: twice.slice(1) };
}

export function cobwebFigure(line: PhaseLine, name: string, runs: Layer[]): Figure {
  const { marks, words } = pointsOnLine(line, name, (at) => at);
  const [from, to] = line.frame;
  const next = `${symbol(name)}[n + 1]`;
  // The top of a hump belongs in the picture, but not the whole of a steep rise.
  const top = Math.min(1.05 * extent(line.graph.y)[1], to + (to - from));
  return {
    x: { label: `${symbol(name)}[n]`, range: line.frame },
    y: { label: next, range: [from, Math.max(to, top)] },
    layers: [
      { shape: "line", ...line.graph, colour: "red", name: next, legend: "the map" },
      { shape: "line", x: line.frame, y: line.frame, colour: "muted", size: 1, legend: "no change" },
      ...runs,
      ...marks,
    ],
    summary: `A cobweb on the graph of ${next} against ${symbol(name)}[n]. ${words}`,
  };
}
