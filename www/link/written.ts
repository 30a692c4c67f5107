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

/**
 * Keys that a link could once use for a parameter. A number given to one is still read as a parameter's value, and
 * `adopted` in lab/settings.ts makes it the setting if the model turns out to have no such parameter.
 */
const laterReaders: typeof readers = {
  log: (text) => ({ log: items(text) }),
  negative: (text) => ({ negative: text.trim() !== "false" }),
  axes: (text) => ({ axes: items(text) }),
  starts: (text) => ({ starts: items(text, ";").map(readParamList) }),
  kept: (text) => ({ kept: { params: readParamList(text) } }),
  seed: (text) => ({ seed: parseNumber(text) }),
};

export const settingKeys = Object.keys({ ...readers, ...laterReaders });

function readerOf([key, text]: [string, string]) {
  return own(readers, key) ?? (Number.isNaN(parseNumber(text.trim())) ? own(laterReaders, key) : undefined);
}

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
  const params = readParams(pairs.filter((pair) => !readerOf(pair)));
  const state = Object.assign({}, base, ...pairs.map((pair) => readerOf(pair)?.(pair[1])));
  if (Object.keys(params).length > 0) state.params = { ...base.params, ...params };
  return checkedState(state);
}

const asParamList = (values: Values) =>
  Object.entries(values)
    .map((pair) => pair.join("="))
    .join(",");

/** The reverse, for all but the text, the parameters, the sliders' ranges, data, and a run kept from another text. */
export function asWritten(state: State) {
  const { views, sliders, param, second, variable, series, until, peak, stages, zoom, log, axes, starts, kept, seed } =
    state;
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
    log,
    negative: state.negative || undefined,
    axes,
    starts: starts?.map(asParamList).join(";"),
    kept: kept && kept.text === undefined ? asParamList(kept.params) : undefined,
    seed,
  };
  return Object.entries(all).flatMap(([key, value]) => (value === undefined ? [] : [[key, String(value)]]));
}
