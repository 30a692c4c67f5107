/** Every view, by the id that links use. The exponent has no card of its own: it lies under the diagram. */
import type { ViewId } from "../lab/state.ts";
import { equationsView } from "./equations.ts";
import { rootsView } from "./roots.ts";
import { seriesView } from "./series.ts";
import { verdictView } from "./verdict.ts";
import type { Contents, Label, View } from "./view.ts";

export type CardId = Exclude<ViewId, "exponent">;
type Further = Label & { fetch(): Promise<Contents> };

export const fetchFurtherViews = () => import("./further.ts");

function further(name: keyof typeof import("./further.ts"), title: string, size: Label["size"]): Further {
  return { title, size, fetch: async () => (await fetchFurtherViews())[name] };
}

/** In the order of the board. */
export const views: Record<CardId, View | Further> = {
  equations: equationsView,
  verdict: verdictView,
  series: seriesView,
  roots: rootsView,
  spectrum: further("spectrum", "Spectrum", "half"),
  diagram: further("diagram", "Bifurcation diagram", "wide"),
  portrait: further("portrait", "Portrait", "narrow"),
  return: further("returnMap", "Return map", "narrow"),
  data: further("data", "Data", "full"),
  orbit: further("orbit", "Periodic orbit", "full"),
  age: further("age", "Age profile", "full"),
  chart: further("chart", "Stability chart", "half"),
  kernel: further("kernel", "Memory kernel", "narrow"),
  characteristic: further("characteristic", "Characteristic equation", "half"),
};

export function titleOfView(id: ViewId): string {
  return id === "exponent" ? "Lyapunov exponent" : views[id].title;
}
