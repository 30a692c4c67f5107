/** The JavaScript half of `cargo xtask build`: dist/hopflab.js, its declarations, the site and the lessons. */
import { execFileSync } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import ts from "typescript";

const entry = "js/hopflab.ts";

/** Writes the entry's declarations to dist/types/, behind dist/hopflab.d.ts. */
function declare() {
  const { options } = ts.parseJsonConfigFileContent(
    ts.readConfigFile("tsconfig.json", ts.sys.readFile).config,
    ts.sys,
    ".",
  );
  const emitting = { noEmit: false, declaration: true, emitDeclarationOnly: true, stripInternal: true };
  const program = ts.createProgram([entry], { ...options, ...emitting, rootDir: "js", outDir: "dist/types" });
  rmSync("dist/types", { recursive: true, force: true });
  // Users' compilers find a declaration by the name of the JavaScript file that it describes.
  const { emitSkipped, diagnostics } = program.emit(undefined, (file, text) =>
    ts.sys.writeFile(file, text.replace(/("\.\/[^"]+)\.ts"/g, '$1.js"')),
  );
  if (emitSkipped)
    throw new Error(diagnostics.map((fault) => ts.flattenDiagnosticMessageText(fault.messageText, "\n")).join("\n"));
  writeFileSync("dist/hopflab.d.ts", 'export * from "./types/hopflab.js";\n');
}

await build({
  entryPoints: [entry],
  outfile: "dist/hopflab.js",
  bundle: true,
  format: "esm",
  target: "es2022",
  logLevel: "warning",
});
declare();
for (const script of ["scripts/site.mjs", "scripts/lessons.mjs"]) {
  execFileSync(process.execPath, [script], { stdio: "inherit" });
}
