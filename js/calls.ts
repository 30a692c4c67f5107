/** Every call that the engine answers, by name. Those that `Model` does not offer serve the page and may change. */
import { type DataCalls, dataOptions } from "./calls/data.ts";
import { type KernelsCalls, kernelsOptions } from "./calls/kernels.ts";
import { type LanguageCalls, languageOptions } from "./calls/language.ts";
import { type OrbitsCalls, orbitsOptions } from "./calls/orbits.ts";
import { type PicturesCalls, picturesOptions } from "./calls/pictures.ts";
import { type RunsCalls, runsOptions } from "./calls/runs.ts";
import { type SteadyCalls, steadyOptions } from "./calls/steady.ts";
import { type SummaryCalls, summaryOptions } from "./calls/summary.ts";
import type { Accepted } from "./calls/table.ts";

export type * from "./calls/data.ts";
export type * from "./calls/kernels.ts";
export type * from "./calls/language.ts";
export type * from "./calls/orbits.ts";
export type * from "./calls/pictures.ts";
export type * from "./calls/runs.ts";
export type * from "./calls/steady.ts";
export type * from "./calls/summary.ts";

export type Calls = DataCalls &
  KernelsCalls &
  LanguageCalls &
  OrbitsCalls &
  PicturesCalls &
  RunsCalls &
  SteadyCalls &
  SummaryCalls;

export const accepted: Accepted<Calls> = {
  ...dataOptions,
  ...kernelsOptions,
  ...languageOptions,
  ...orbitsOptions,
  ...picturesOptions,
  ...runsOptions,
  ...steadyOptions,
  ...summaryOptions,
};
