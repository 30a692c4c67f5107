/** The largest Lyapunov exponent along the diagram's parameter. */
import type { Values } from "../../js/types.ts";
import type { Recipe, Scene } from "../lab/lab.ts";
import { type Range, without } from "../lab/state.ts";
import { evenly } from "../plot/figure.ts";
import { messageOf } from "../support/dom.ts";
import { assignment } from "../support/format.ts";
import { inLanes } from "./lanes.ts";

/** In milliseconds. A sweep that has taken this long is not refined, however coarse it is. */
const longestSweep = 12_000;

interface Sweep {
  params: Values;
  param: string;
  range: Range;
}

export interface Exponents {
  param: string;
  values: number[];
  /** NaN where the run failed. */
  largest: number[];
  failure?: string;
}

export const exponents: Recipe<Sweep, Exponents, Scene & { range: Range }> = {
  input: ({ values, param, range }) => ({ params: without(values, param), param, range }),
  async compute({ params, param, range }, work) {
    await work.rest();
    const values = evenly(range, 129);
    const known = new Map<number, number>();
    let failure: string | undefined;
    const gathered = (): Exponents => {
      const done = values.filter((value) => known.has(value));
      return { param, values: done, largest: done.map((value) => known.get(value) ?? Number.NaN), failure };
    };
    const began = performance.now();
    for (const stride of [32, 16, 8, 4, 2, 1]) {
      await inLanes(
        values.filter((value, index) => index % stride === 0 && !known.has(value)),
        async (value) => {
          const options = { params: { ...params, [param]: value }, count: 1 };
          const [largest] = await work.run("lyapunovExponents", options).catch((error) => {
            if (error.name === "AbortError") throw error;
            failure ??= `No exponent at ${assignment(param, value)}: ${messageOf(error)}`;
            return [Number.NaN];
          });
          known.set(value, largest);
          work.show(gathered(), known.size / values.length);
        },
      );
      // Each pass costs as much as all those before it.
      if (performance.now() - began > (stride > 8 ? longestSweep : 4000)) break;
    }
    return gathered();
  },
};
