/** Settings as people write them, in a link's fragment or as a <hopf-lab>'s attributes. */
import type { Values } from "../../js/types.ts";
import { own, type State } from "../lab/state.ts";
import { parseNumber } from "../support/format.ts";
import { checkedState } from "./checks.ts";

const items = (text: string, separator = ",") =>
  text
    .split(separator)
    .map((item) => item.trim())
    .filter(Boolean);

function zoomOf(text: string) {
  const plots = items(text, ";").map((item) => items(item, ":"));
  return Object.fromEntries(plots.map(([plot, ends = ""]) => [plot, items(ends).map(parseNumber)]));
}

const readers: Record<string, (text: string) => Record<string, unknown>> = {
  view: (text) => ({ views: items(text) }),
  sliders: (text) => ({ sliders: items(text) }),
  param: (param) => ({ param }),
  second: (second) => ({ second }),
  variable: (variable) => ({ variable }),
  series: (text) => ({ series: items(text) }),
  until: (text) => ({ until: parseNumber(text) }),
  peak: (text) => ({ peak: parseNumber(text) }),
  stages: (text) => ({ stages: parseNumber(text) }),
  zoom: (text) => ({ zoom: zoomOf(text) }),
};

export const settingKeys = Object.keys(readers);

export function readParams(pairs: string[][]): Values {
  const read = ([name = "", text = ""]: string[]) => {
    const value = parseNumber(text.trim());
    if (Number.isNaN(value)) throw new Error(`“${name.slice(0, 40)}” must be given a number, such as 1.5.`);
    return [name, value];
  };
  return Object.fromEntries(pairs.map(read));
}

/** Reads a list such as `tau=2.1, a=1`. */
export function readParamList(text: string): Values {
  return readParams(items(text).map((item) => items(item, "=")));
}

/** Applies written settings to a state. A key that is no setting names a parameter. */
export function withWritten(base: State, pairs: [string, string][]): State {
  const params = readParams(pairs.filter(([key]) => !own(readers, key)));
  const state = Object.assign({}, base, ...pairs.map(([key, text]) => own(readers, key)?.(text)));
  if (Object.keys(params).length > 0) state.params = { ...base.params, ...params };
  return checkedState(state);
}

/** The reverse, for all but the text, the parameters and the sliders' ranges. */
export function asWritten({ views, sliders, param, second, variable, series, until, peak, stages, zoom }: State) {
  const zoomed = Object.entries(zoom ?? {}).map(([plot, ends]) => `${plot}:${ends}`);
  const all = {
    view: views,
    sliders,
    param,
    second,
    variable,
    series,
    until,
    peak,
    stages,
    zoom: zoomed.join(";") || undefined,
  };
  return Object.entries(all).flatMap(([key, value]) => (value === undefined ? [] : [[key, String(value)]]));
}
