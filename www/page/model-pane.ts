/** Joins the editor to the lab, and says what is wrong with the text. */
import type { Lab } from "../lab/lab.ts";
import { setMessage, setText, whenChanged } from "../support/dom.ts";
import type { Editor } from "./editor.ts";

export function connectEditor(lab: Lab, host: HTMLElement, fault: HTMLElement, pasted: (text: string) => boolean) {
  let editor: Editor | undefined;
  let waiting = false;
  const remark = whenChanged();
  const showText = (undoable: boolean) => (editor ? editor.show(lab.text, undoable) : setText(host, lab.text));
  const showError = () => {
    const { error, scene } = lab;
    if (lab.parsing) return;
    const kept = scene ? " The plots are those of the last text that worked." : "";
    setMessage(fault, error ? `${error.line ? `Line ${error.line}: ` : ""}${error.message}${kept}` : "");
    remark([error, editor], () => editor?.underline(error));
  };
  lab.listen((change) => {
    if (change === "open") showText(true);
    // The editor is busy while it reports an edit, and the plots come before it in any case.
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      showText(false);
      showError();
    });
  });
  lab.firstPlot
    .then(() => import("./editor.ts"))
    .then(({ Editor }) => {
      editor = new Editor(host, lab.text, { edited: (text) => lab.edit(text), pasted });
      host.replaceChildren();
      showError();
    })
    .catch(() => setText(fault, "The editor could not be loaded. Reload the page to try again."));
}
