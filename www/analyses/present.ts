/** Analyses at the present parameters. */
import type { AgeProfile, Behaviour, Characteristic, KernelView, Reduction } from "../../js/calls.ts";
import type { Values } from "../../js/types.ts";
import { dataPoints } from "../data/overlay.ts";
import type { Recipe, Scene } from "../lab/lab.ts";
import { portraitAxes, showsFlow } from "../lab/plotted.ts";
import { variablesOf } from "../lab/settings.ts";
import { type Kept, own, type Range } from "../lab/state.ts";
import { extent } from "../plot/figure.ts";
import type { Glance, GlanceOptions, PhaseRequest, Sampled } from "../work/glance.ts";
import { brief, foreground } from "../work/pool.ts";

const [usualSamples, mostSamples] = [1500, 20_000];
/** Three ordinary equations can be chaotic, and then turn some sixty times in a run. They are cheap to sample. */
const spaceSamples = 4000;

/** More samples for a longer run or a closer look, in doublings so that zooming seldom recomputes. */
function samplesFor({ model, state, until }: Scene): number {
  const [from, to] = own(state.zoom, "series") ?? [0, until];
  const detail = until / Math.min(model.scales.until, to - from);
  const usual = model.picture === "space" ? spaceSamples : usualSamples;
  return model.outline.discrete
    ? mostSamples / 2
    : Math.min(mostSamples, usual * 2 ** Math.max(0, Math.round(Math.log2(detail))));
}

/** The further starts that this model can take. */
function startsOf({ model, state }: Scene): Values[] {
  const isState = (name: string) => model.outline.states.some((known) => known.name === name);
  return model.picture === "past" ? [] : (state.starts?.filter((start) => Object.keys(start).every(isState)) ?? []);
}

function phaseRequestOf(scene: Scene): PhaseRequest | undefined {
  if (!scene.views.includes("portrait") || !showsFlow(scene)) return undefined;
  const states = scene.model.outline.states.map(({ name }) => name);
  const data = dataPoints(scene.state.data, variablesOf(scene.model.outline))?.values;
  const corners = states.flatMap((name) =>
    extent(own(data, name) ?? [])
      .filter(Number.isFinite)
      .map((end) => ({ [name]: end })),
  );
  const zoom = own(scene.state.zoom, "portrait");
  const rangeOf = (name: string) => zoom?.slice(name === portraitAxes(scene)[0] ? 0 : 2).slice(0, 2) as Range;
  return { states, frame: zoom && states.map(rangeOf), points: [...startsOf(scene), ...corners] };
}

/** The runs, the equilibrium with its roots, and the portrait's flow. */
export const glance: Recipe<GlanceOptions, Glance> = {
  pool: foreground,
  input(scene) {
    const { discrete, autonomous, hasKernels } = scene.model.outline;
    return {
      ...{ params: scene.values, until: scene.until, samples: samplesFor(scene), discrete, autonomous, hasKernels },
      delayed: scene.model.picture === "past",
      seed: scene.state.seed,
      starts: startsOf(scene),
      phase: phaseRequestOf(scene),
    };
  },
  async compute(input, work) {
    const last = work.previous?.equilibrium.result;
    // Of a continuum, the equilibrium to show is where this run ends, and not where the last one did.
    const near = last?.continuum ? undefined : last?.state;
    const quick = await work.run("glance", { ...input, near });
    if (!near) return quick;
    work.show(quick, 1);
    // Following the last equilibrium is fastest, but a link must show the same one however the sliders got there.
    await work.rest();
    const equilibrium = await work.run("equilibriumOf", input);
    return equilibrium.result ? { ...quick, equilibrium } : quick;
  },
};

export type KeptRun = Sampled & { params: Values };

export const keptRun: Recipe<{ kept?: Kept; until: number; samples: number }, KeptRun> = {
  pool: brief,
  input: (scene) => ({ kept: scene.state.kept, until: scene.until, samples: samplesFor(scene) }),
  compute: ({ kept, ...run }, work) =>
    work.run("keptRun", { ...run, params: kept?.params ?? {}, seed: kept?.seed }, kept?.text),
};

/** A return map needs hundreds of maxima to show its shape. */
export const longBehaviour: Recipe<{ params: Values; variable: string; duration: number }, Behaviour> = {
  input: ({ values, variable, model }) => ({ params: values, variable, duration: 30 * model.scales.duration }),
  async compute(input, work) {
    if (work.previous) await work.rest();
    return work.run("behaviour", input);
  },
};

export const characteristic: Recipe<{ params: Values }, Characteristic> = {
  pool: brief,
  input: ({ values }) => ({ params: values }),
  compute: (input, work) => work.run("characteristic", input),
};

export const ageProfiles: Recipe<{ params: Values; until: number }, AgeProfile[]> = {
  input: ({ values, until }) => ({ params: values, until }),
  compute: (input, work) => work.run("ageProfiles", input),
};

export const kernels: Recipe<{ params: Values }, KernelView[]> = {
  pool: brief,
  input: ({ values }) => ({ params: values }),
  compute: (input, work) => work.run("kernels", input),
};

/** Cohen's reduction of the first kernel that allows it. Opening the result offers the next. */
export const reduction: Recipe<{ params: Values; stages: number }, Reduction> = {
  pool: brief,
  input: ({ values, stages }) => ({ params: values, stages }),
  async compute({ params, stages }, work) {
    const kernel = (await work.run("kernels", { params })).findIndex(({ reducible }) => reducible);
    return work.run("reduce", { params, stages, kernel });
  },
};
