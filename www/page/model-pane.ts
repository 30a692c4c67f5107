/** Joins the editor to the lab, and says what is wrong with the text. */
import type { Lab } from "../lab/lab.ts";
import { setMessage, setText, whenChanged } from "../support/dom.ts";
import type { Editor } from "./editor.ts";

/** In milliseconds. The editor waits for a pause: rewriting it in a drag would slow the plots. */
const pause = 120;

export function connectEditor(lab: Lab, host: HTMLElement, fault: HTMLElement, pasted: (text: string) => boolean) {
  let editor: Editor | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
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
    if (change === "result" && timer) return;
    clearTimeout(timer);
    timer = setTimeout(() => {
      timer = undefined;
      showText(false);
      showError();
    }, pause);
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
