/** Opening, dropping and pasting models, XPPAUT's included, and saving the text. */
import { decodeText, looksLikeXpp } from "../../js/files.ts";
import type { ModelError } from "../../js/types.ts";
import { type Lab, longestText } from "../lab/lab.ts";
import { fileNameOf } from "../lab/presets.ts";
import { download, element, messageOf } from "../support/dom.ts";
import { parseNumber } from "../support/format.ts";
import type { Opener } from "../views/view.ts";
import { foreground } from "../work/pool.ts";

export function modelFiles(lab: Lab, open: Opener, complain: (message: string) => void) {
  /** What cannot be read leaves the present model as it is. */
  const attempt = async (what: string, read: () => Promise<string>) => {
    try {
      const text = await read();
      // The importer leaves XPPAUT's length of run in a comment.
      const until = parseNumber(/^# Until: (\S+)/m.exec(text)?.[1] ?? "");
      open({ text, until: until > 0 ? until : undefined });
    } catch (error) {
      const { line } = error as ModelError;
      complain(`${what} could not be opened. ${line ? `Line ${line}: ` : ""}${messageOf(error)}`);
    }
  };
  const openFile = (file?: File) =>
    file &&
    attempt(file.name, async () => {
      if (file.size > 2 * longestText) throw new Error("It is too large to be a model.");
      const text = decodeText(new Uint8Array(await file.arrayBuffer()));
      return /\.ode$/i.test(file.name) || looksLikeXpp(text) ? foreground.run(text, "fromXpp", undefined) : text;
    });

  const picker = element("input", { type: "file", accept: ".txt,.ode,text/plain", hidden: "" });
  document.body.append(picker);
  picker.addEventListener("change", () => {
    openFile(picker.files?.[0]);
    picker.value = "";
  });
  addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
  const takeFile = (event: Event, transfer: DataTransfer | null) =>
    openFile(transfer?.files[0]) && event.preventDefault();
  addEventListener("drop", (event) => takeFile(event, event.dataTransfer));
  // Word processors put a picture of copied text beside the text itself.
  addEventListener(
    "paste",
    (event) => event.clipboardData?.getData("text/plain") || takeFile(event, event.clipboardData),
  );

  return {
    choose: () => picker.click(),
    save: () => download(`${fileNameOf(lab.text)}.txt`, new Blob([lab.text], { type: "text/plain" })),
    /** Takes over a paste that is a whole XPPAUT file. */
    pasted(text: string): boolean {
      const foreign = text.length <= longestText && looksLikeXpp(text);
      if (foreign) attempt("The pasted XPPAUT file", () => foreground.run(text, "fromXpp", undefined));
      return foreign;
    },
  };
}
