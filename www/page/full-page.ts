/** The full page: wires the lab to the skeleton in index.html. */
import { linkCaveat } from "../data/state.ts";
import { Board } from "../lab/board.ts";
import { Lab } from "../lab/lab.ts";
import { presetIds, presetText, titleOf } from "../lab/presets.ts";
import { sliderPanel } from "../lab/sliders.ts";
import type { State } from "../lab/state.ts";
import { readLink, writeLink } from "../link/link.ts";
import { isDark } from "../plot/paint.ts";
import { messageOf, setHidden, setMessage } from "../support/dom.ts";
import { fetchFurtherViews } from "../views/all.ts";
import { Address } from "./address.ts";
import { copy } from "./dialog.ts";
import { modelFiles } from "./files.ts";
import { showGallery } from "./gallery.ts";
import { connectEditor } from "./model-pane.ts";
import { alwaysShown, connectViewPicker } from "./view-picker.ts";

const fetchSharing = () => import("./share.ts");

export function part(id: string): HTMLElement {
  return document.getElementById(id) as HTMLElement;
}

/** Returns the function that opens a fragment. */
export function startFullPage(page: string): (fragment: string) => Promise<void> {
  const lab = new Lab();
  lab.editable = true;
  const notify = (message = "") => {
    setMessage(part("notice-text"), message);
    setHidden(part("notice"), message === "");
  };
  const address = new Address(lab, notify);
  const open = (state: State) => {
    notify();
    lab.open(state);
    address.record(true);
  };
  const files = modelFiles(lab, open, notify);
  connectEditor(lab, part("editor"), part("fault"), files.pasted);
  connectViewPicker(lab, part("view-picker"));
  part("parameters").append(sliderPanel(lab));
  const homes = { equations: part("equations"), verdict: part("verdict") };
  const parentOf = (id: string) => homes[id as keyof typeof homes] ?? part("board");
  new Board(lab, { parentOf, shown: ({ views }) => [...alwaysShown, ...views], open });
  // So that all of the page still works if the connection is lost. A failure is reported where it matters.
  lab.firstPlot.then(() => Promise.allSettled([fetchFurtherViews(), fetchSharing()]));
  lab.listen((change) => {
    if (change === "open" || change === "edit") document.title = `${titleOf(lab.state.text)} · hopflab`;
    if (!lab.parsing) setHidden(part("nothing"), lab.scene !== undefined);
  });

  const share = () =>
    fetchSharing().then(
      ({ showShare }) =>
        lab.scene && lab.current ? showShare(lab, lab.scene, page) : notify("Mend the model's text first."),
      () => notify("Sharing could not be loaded. Reload the page to try again."),
    );
  const link = async () => page + (await writeLink(lab.snapshot));
  const actions: Record<string, () => void> = {
    gallery: showGallery,
    open: files.choose,
    save: files.save,
    share,
    "copy-link"() {
      const caveat = linkCaveat(lab.state.data);
      if (caveat) notify(caveat);
      copy(part("copy-link"), link(), () =>
        link().then(
          (text) => notify(`Copy this link: ${text}`),
          (error) => notify(messageOf(error)),
        ),
      );
    },
    dismiss: () => notify(),
    theme() {
      document.documentElement.dataset.theme = isDark(document.body) ? "light" : "dark";
    },
  };
  for (const [id, action] of Object.entries(actions)) part(id).addEventListener("click", () => action());

  let visits = 0;
  return async (fragment) => {
    const visit = ++visits;
    const usual = { text: presetText(presetIds[0]) };
    address.navigated();
    const state = fragment ? await readLink(fragment).catch(messageOf) : usual;
    if (visit !== visits) return;
    if (typeof state === "string") {
      // The broken link stays in the address bar, and the work that was on the page stays too.
      const working = lab.state.text !== "";
      notify(
        `${state} ${working ? "The model below is the one you had." : `${titleOf(usual.text)} is shown instead.`}`,
      );
      if (!working) await lab.open(usual);
      return;
    }
    notify();
    const opened = lab.open(state);
    if (!fragment) address.record(false);
    await opened;
    if (lab.notice) notify(lab.notice);
  };
}
