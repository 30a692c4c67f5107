/** Analyses at the present parameters. */
import type { AgeProfile, Behaviour, Characteristic, KernelView, Reduction } from "../../js/calls.ts";
import type { Values } from "../../js/types.ts";
import type { Recipe, Scene } from "../lab/lab.ts";
import { own } from "../lab/state.ts";
import type { Glance, GlanceOptions } from "../work/jobs.ts";
import { brief, foreground, type Pool } from "../work/pool.ts";

const [usualSamples, mostSamples] = [1500, 20_000];

/** More samples for a longer run or a closer look, in doublings so that zooming seldom recomputes. */
function samplesFor({ model, state, until }: Scene): number {
  const [from, to] = own(state.zoom, "series") ?? [0, until];
  const detail = until / Math.min(model.scales.until, to - from);
  return model.outline.discrete
    ? mostSamples / 2
    : Math.min(mostSamples, usualSamples * 2 ** Math.max(0, Math.round(Math.log2(detail))));
}

/** Tells one equilibrium from another; it is no test of accuracy. */
export function distanceBetween(a: Values, b: Values): number {
  const names = Object.keys(a).filter((name) => Number.isFinite(a[name] - b[name]));
  return names.reduce((largest, name) => Math.max(largest, Math.abs(a[name] - b[name])), 0);
}

/** The run, the equilibrium and its roots. */
export const glance: Recipe<GlanceOptions, Glance> = {
  pool: foreground,
  input(scene) {
    const { discrete, autonomous, hasKernels } = scene.model.outline;
    return { params: scene.values, until: scene.until, samples: samplesFor(scene), discrete, autonomous, hasKernels };
  },
  async compute(input, work) {
    const near = work.previous?.equilibrium.result?.state;
    const quick = await work.run("glance", { ...input, near });
    if (!near) return quick;
    work.show(quick, 1);
    // Following the last equilibrium is fastest, but a link must show the same one however the sliders got there.
    await work.rest();
    const equilibrium = await work.run("equilibriumOf", input);
    return equilibrium.result ? { ...quick, equilibrium } : quick;
  },
};

function behaviourFor(length: (scene: Scene) => number | undefined, pool?: Pool) {
  const recipe: Recipe<{ params: Values; variable: string; duration?: number }, Behaviour> = {
    pool,
    input: (scene) => ({ params: scene.values, variable: scene.variable, duration: length(scene) }),
    async compute(input, work) {
      if (work.previous) await work.rest();
      return work.run("behaviour", input);
    },
  };
  return recipe;
}

export const behaviour = behaviourFor(() => undefined, brief);
/** A return map needs hundreds of maxima to show its shape. */
export const longBehaviour = behaviourFor(({ model }) => 30 * model.scales.duration);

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
