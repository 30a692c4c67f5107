/** Which of a model's variables the plots show. */
import { dataPoints } from "../data/overlay.ts";
import { seriesColours } from "../plot/palette.ts";
import type { Scene } from "./lab.ts";
import { variablesOf } from "./settings.ts";

/** Those asked for, else the followed variable, those with data and the states: as many as there are colours. */
export function plottedNames({ model: { outline }, variable, state }: Scene): string[] {
  const measured = Object.keys(dataPoints(state.data, variablesOf(outline))?.values ?? {});
  const usual = [...measured, ...outline.states.map(({ name }) => name)];
  const others = state.series?.filter((name) => variablesOf(outline).includes(name)) ?? usual;
  return [...new Set([variable, ...others])].slice(0, seriesColours.length);
}

/** The portrait's variables. With only one, it is drawn against its own rate or its own past. */
export function portraitAxes(scene: Scene): string[] {
  const { axes } = scene;
  const isKnown = axes?.every((name) => variablesOf(scene.model.outline).includes(name));
  return axes && isKnown ? [...new Set(axes)] : plottedNames(scene).slice(0, 2);
}

/** Whether the portrait's axes are the whole state, so that it can show the flow as well as the run. */
export function showsFlow(scene: Scene): boolean {
  const { picture, outline } = scene.model;
  if (picture === "space" || picture === "past") return false;
  const axes = portraitAxes(scene);
  return axes.length === outline.states.length && outline.states.every(({ name }) => axes.includes(name));
}
