/** Bundles the site into dist/: the page, embed.js, and hopflab.html, which is all of it in one file. */
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

/** @type {import("esbuild").BuildOptions} */
const common = {
  bundle: true,
  minify: true,
  target: "es2022",
  external: ["node:*"],
  logLevel: "warning",
};

/** @param {string} file */
const read = (file) => readFileSync(file, "utf8");

/** The values that www/globals.d.ts declares, as esbuild takes them. @param {Record<string, unknown>} values */
const defined = (values) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, JSON.stringify(value)]));

export function presetTexts() {
  const files = readdirSync("www/presets").filter((file) => file.endsWith(".txt"));
  // A checkout on Windows must give the same links.
  return Object.fromEntries(
    files.map((file) => [basename(file, ".txt"), read(`www/presets/${file}`).replaceAll("\r", "")]),
  );
}

/**
 * One entry and all that it imports, as text.
 * @param {string} entry
 * @param {Record<string, unknown>} values
 * @param {import("esbuild").Format} format
 */
export async function bundled(entry, values = {}, format = "iife") {
  const define = { ...defined(values), "import.meta.url": '""' };
  const { outputFiles } = await build({ ...common, entryPoints: [entry], format, define, write: false });
  return outputFiles[0].text;
}

/** @param {string[]} assets */
function page(assets) {
  return read("www/index.html")
    .replace("<!-- logo -->", read("www/icon.svg").trim())
    .replace("<!-- assets -->", () => assets.join("\n    "));
}

async function buildSite() {
  const values = {
    PRESET_TEXTS: presetTexts(),
    WORKER_SOURCE: await bundled("www/work/worker.ts"),
    ELEMENT_STYLES: await bundled("www/styles/element.css"),
    INLINE_WASM: "",
  };
  const styles = await bundled("www/styles/page.css");

  rmSync("dist/assets", { recursive: true, force: true });
  const entryPoints = { page: "www/page/main.ts", element: "www/embed/element.ts" };
  await build({
    ...common,
    entryPoints,
    outdir: "dist/assets",
    format: "esm",
    splitting: true,
    define: defined(values),
  });
  writeFileSync("dist/assets/page.css", styles);
  copyFileSync("www/icon.svg", "dist/assets/icon.svg");
  writeFileSync("dist/embed.js", await bundled("www/embed/loader.ts"));
  const linked = [
    '<link rel="icon" href="assets/icon.svg">',
    '<link rel="stylesheet" href="assets/page.css">',
    '<link rel="preload" href="hopflab.wasm" as="fetch" crossorigin>',
    '<script type="module" src="assets/page.js"></script>',
  ];
  writeFileSync("dist/index.html", page(linked));

  // esbuild escapes "</script" in what it writes, but not the comment opener that changes how HTML reads a script.
  const script = await bundled("www/page/main.ts", {
    ...values,
    INLINE_WASM: readFileSync("dist/hopflab.wasm", "base64"),
  });
  const inline = [
    `<link rel="icon" href="data:image/svg+xml,${encodeURIComponent(read("www/icon.svg"))}">`,
    `<style>${styles}</style>`,
    `<script type="module">${script.replaceAll("<!--", "\\x3C!--")}</script>`,
  ];
  writeFileSync("dist/hopflab.html", page(inline));
}

if (import.meta.url === pathToFileURL(process.argv[1]).href) await buildSite();
