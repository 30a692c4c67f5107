/** The page's entry: the full page, or just a figure when the link says `embed=1`. */
import { EmbeddedFigure } from "../embed/figure.ts";
import { presentationOf, readLink } from "../link/link.ts";
import { element, messageOf } from "../support/dom.ts";
import { engineModule } from "../work/wasm.ts";
import { part, startFullPage } from "./full-page.ts";

function startEmbed(page: string) {
  const figure = new EmbeddedFigure(page);
  document.body.replaceChildren(element("main", {}, figure.element));
  return (fragment: string) =>
    readLink(fragment).then(
      (state) => figure.open(state),
      (error) => figure.fail(error),
    );
}

function start() {
  const page = location.href.split("#")[0];
  const { embed } = presentationOf(location.hash);
  part("loading").remove();
  document.body.className = embed ? "embedded" : "full";
  const open = embed ? startEmbed(page) : startFullPage(page);
  const follow = () => {
    const { embed: now, theme } = presentationOf(location.hash);
    if (now !== embed) return location.reload();
    if (theme) document.documentElement.dataset.theme = theme;
    open(location.hash);
  };
  addEventListener("hashchange", follow);
  follow();
}

// The single file has no lessons beside it.
if (INLINE_WASM) part("lessons").remove();
engineModule().then(start, (error) => {
  part("loading").replaceChildren(element("p", { role: "alert" }, messageOf(error)));
});
