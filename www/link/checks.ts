/** Checks that what a stranger's link holds has the shape of a state. */
import { isData } from "../data/state.ts";
import { mostStages } from "../lab/settings.ts";
import { logPlots, mostStarts, own, type State, viewIds } from "../lab/state.ts";

type Check = (value: unknown) => boolean;

const longestList = 2000;
const finite = (value: unknown): value is number => Number.isFinite(value);
const positive: Check = (value) => finite(value) && value > 0;
const name: Check = (value) => typeof value === "string" && value.length <= 200;
const listOf = (check: Check) => (value: unknown) =>
  Array.isArray(value) && value.length <= longestList && value.every(check);
const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const recordOf = (check: Check) => (value: unknown) => isRecord(value) && listOf(check)(Object.values(value));
/** So many ranges end to end, none of them reversed or too wide to measure. */
const ranges = (count: number) => (value: unknown) =>
  Array.isArray(value) &&
  value.length === 2 * count &&
  value.every(
    (end, index) => finite(end) && (index % 2 === 0 || (end >= value[index - 1] && finite(end - value[index - 1]))),
  );

const seed: Check = (value) => finite(value) && Number.isInteger(value) && value >= 0 && value < 2 ** 31;
const keptFields: Record<string, Check> = { params: recordOf(finite), text: (text) => typeof text === "string", seed };
const kept: Check = (value) =>
  isRecord(value) &&
  "params" in value &&
  Object.entries(value).every(([key, field]) => field === undefined || own(keptFields, key)?.(field));

const checks: Record<keyof State, Check> = {
  text: (value) => typeof value === "string",
  params: recordOf(finite),
  views: listOf((value) => viewIds.some((id) => id === value)),
  sliders: listOf(name),
  param: name,
  second: name,
  variable: name,
  series: listOf(name),
  until: positive,
  peak: finite,
  stages: (value) => finite(value) && Number.isInteger(value) && value >= 1 && value <= mostStages,
  bounds: recordOf(ranges(1)),
  zoom: recordOf(ranges(2)),
  log: listOf((value) => logPlots.some((plot) => plot === value)),
  negative: (value) => typeof value === "boolean",
  axes: (value) => Array.isArray(value) && value.length === 2 && value.every(name),
  starts: (value) => Array.isArray(value) && value.length <= mostStarts && value.every(recordOf(finite)),
  kept,
  data: isData,
  seed,
};

export function checkedState(value: unknown): State {
  if (!isRecord(value) || !("text" in value)) throw new Error("This link holds no model.");
  for (const [key, field] of Object.entries(value)) {
    if (field === undefined || own<Check>(checks, key)?.(field)) continue;
    if (key === "views") throw new Error(`One of the views asked for does not exist. They are: ${viewIds.join(", ")}.`);
    if (key === "log") throw new Error(`The plots that can be logarithmic are: ${logPlots.join(", ")}.`);
    throw new Error(`The setting “${key.slice(0, 40)}” has a value that cannot be used.`);
  }
  return value as unknown as State;
}
