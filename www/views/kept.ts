/** The run that the reader has kept for comparison: its buttons, and its label. */
import type { Trajectory } from "../../js/types.ts";
import { keptRun } from "../analyses/present.ts";
import type { Lab, Scene } from "../lab/lab.ts";
import { own } from "../lab/state.ts";
import { button, element, setHidden } from "../support/dom.ts";
import { assignment } from "../support/format.ts";
import { iconButton } from "../support/icons.ts";
import type { Status } from "../work/analysis.ts";

/** More would not fit in a legend on a phone. */
const mostNamed = 3;
export const keptLook = { opacity: 0.33, size: 2 };

export interface KeptTrace {
  run: Trajectory;
  lag: number;
  label: string;
}

/** The kept run, labelled with the parameters in which it differs from the present one, or else its first few. */
export function keptTrace(lab: Lab, scene: Scene): { trace?: KeptTrace; extras: Status[]; note?: string } {
  const { kept } = scene.state;
  if (!kept) return { extras: [] };
  const analysis = lab.ask(keptRun, scene);
  const { run, lag = 1, params = {} } = (analysis.fresh && analysis.result) || {};
  if (!run?.result) return { extras: [analysis], note: run?.error && `The kept run failed. ${run.error}` };
  const differing = Object.keys(params).filter((name) => params[name] !== own(scene.values, name));
  const names = differing.length > 0 ? differing : Object.keys(params);
  const named = names.slice(0, mostNamed).map((name) => assignment(name, params[name]));
  const isEarlier = differing.length === 0 && (kept.text ?? scene.model.text) !== scene.model.text;
  const words = [...named, ...(names.length > mostNamed ? ["…"] : [])].join(", ");
  const label = `kept${isEarlier ? " before the edit" : ""}${words && `: ${words}`}`;
  return { trace: { run: run.result, lag, label }, extras: [analysis] };
}

export function keepButtons(lab: Lab) {
  const freeze = () => {
    if (!lab.scene) return;
    const { values, model, state } = lab.scene;
    lab.choose({ kept: { params: values, seed: state.seed, text: lab.current ? undefined : model.text } });
  };
  const keep = button(
    { class: "toggle", title: "Keep this run as a faint trace, to compare with the next" },
    freeze,
    "Keep",
  );
  const drop = iconButton("close", "Remove the kept run", () => {
    lab.choose({ kept: undefined });
    keep.focus();
  });
  const node = element("span", { class: "joined" }, keep, drop);
  const show = ({ state }: Scene, isPlayed: boolean) => {
    setHidden(node, isPlayed);
    setHidden(drop, !state.kept);
  };
  return { node, show };
}
