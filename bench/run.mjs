/**
 * `cargo xtask bench [engine] [scaling] [xppaut] [page]`: the built engine against a native loop, as ratios within one run.
 * With no arguments it runs all the parts.
 */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { cpus } from "node:os";
import { growth } from "./scaling.mjs";
import { best, tenfold } from "./timing.mjs";
import { timeWorkers } from "./workers.mjs";
import { mackeyGlass, nicholson, scan } from "./workload.mjs";
import { timeXppaut } from "./xppaut.mjs";

/** @type {import("../js/hopflab.ts").Hopflab} */
const { Model } = await (await import(new URL("../dist/hopflab.js", import.meta.url).href)).load();

/** @param {string} part */
const wants = (part) => process.argv.length === 2 || process.argv.includes(part);

/**
 * @param {string} job
 * @param {number} figure
 * @param {"≤" | "≥"} relation
 * @param {number} target
 * @param {string} kind
 */
function report(job, figure, relation, target, kind = "units") {
  const verdict = (relation === "≤" ? figure <= target : figure >= target) ? "" : "  MISSED";
  console.log(
    `${job.padEnd(58)}${figure.toPrecision(3).padStart(9)} ${kind.padEnd(6)} target ${relation} ${target}${verdict}`,
  );
}

/** @returns {{seconds: number, index: number, min: number, max: number}} */
function nativeLoop() {
  const cargo = ["run", "--quiet", "--profile=native", "--package", "hopflab-core", "--example", "unit"];
  return JSON.parse(execFileSync("cargo", cargo, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] }));
}

/** @returns {number} megabytes */
function scanMemory() {
  const program = `const { Model } = await (await import("./dist/hopflab.js")).load();
    Model.parse(${JSON.stringify(mackeyGlass)}).scan(${JSON.stringify(scan)});
    console.log(process.resourceUsage().maxRSS / 1024);`;
  return Number(execFileSync(process.execPath, ["--input-type=module", "--eval", program], { encoding: "utf8" }));
}

const loops = Array.from({ length: 7 }, nativeLoop);
const unit = Math.min(...loops.map((loop) => loop.seconds));
console.log(
  `${cpus()[0].model}, Node ${process.versions.node}. One unit, the native loop: ${(1000 * unit).toFixed(1)} ms.\n`,
);

const model = Model.parse(mackeyGlass);
const result = model.scan(scan);
if (Math.abs(result.max[loops[0].index] - loops[0].max) > 1e-3)
  throw new Error("The native loop and the scan disagree.");
const scanSeconds = best(() => model.scan(scan), 12);
report("Scan of Mackey-Glass", scanSeconds / unit, "≤", 2);

if (wants("engine")) {
  const tight = model.scan({ ...scan, rtol: 1e-10 });
  // In a window amid chaos, whether a run has settled by then is itself a matter of chance.
  const settled = result.values
    .map((_, index) => index)
    .filter(
      (index) =>
        ["periodic", "equilibrium"].includes(tight.regime[index]) && tight.regime[index] === result.regime[index],
    );
  const errors = settled.flatMap((index) =>
    /** @type {const} */ (["min", "max", "period"]).map(
      (key) => Math.abs(result[key][index] / tight[key][index] - 1) || 0,
    ),
  );
  report(`  worst error of ${settled.length} settled runs`, Math.max(...errors), "≤", 1e-4, "");
  const blowflies = Model.parse(nicholson);
  report("Scan of Nicholson's equation", best(() => blowflies.scan(scan)) / unit, "≤", 4);

  const hopf = { param: "tau", guess: 0.5, near: { x: 1 } };
  let copy = 0;
  // Each copy of the text is new to the engine, so it is parsed and compiled afresh.
  report(
    "Parse, and find the Hopf point with l1",
    best(() => Model.parse(`${mackeyGlass} # ${copy++}`).lyapunovCoefficient(hopf), 20) / unit,
    "≤",
    0.1,
  );
  report(
    "Hopf curve over beta in [1.3, 5]",
    best(() => model.curve({ ...hopf, second: "beta", bounds: { beta: [1.3, 5], tau: [0, 5] } })) / unit,
    "≤",
    0.6,
  );
  report(
    "Cycles up to tau = 2, with multipliers",
    best(() => model.cycles({ ...hopf, from: 0.3, to: 2 })) / unit,
    "≤",
    6,
  );
  const axes = {
    x: { param: "tau", from: 0.1, to: 2, count: 200 },
    y: { param: "beta", from: 1.3, to: 5, count: 200 },
  };
  report("Chart of 200 × 200", best(() => model.chart({ ...axes, near: { x: 1 } }), 4) / unit, "≤", 6);

  report(
    "Ten times the values",
    tenfold((size) => model.scan({ ...scan, count: size * scan.count }), 4),
    "≤",
    11,
    "times",
  );
  report(
    "Ten times the duration",
    tenfold((size) => model.scan({ ...scan, transient: size * scan.transient, duration: size * scan.duration }), 4),
    "≤",
    11,
    "times",
  );
  report("Peak memory of a Node process that runs the scan", scanMemory(), "≤", 100, "MB");
  report("Two workers against one", (await timeWorkers(1)) / (await timeWorkers(2)), "≥", 1.7, "times");
}

if (wants("scaling")) for (const [job, times] of growth(Model)) report(`Tenfold: ${job}`, times, "≤", 11, "times");

if (wants("xppaut")) {
  const seconds = timeXppaut();
  if (seconds === undefined) console.log("XPPAUT is not installed.");
  else report(`Scan against XPPAUT (${seconds.toFixed(1)} s)`, seconds / scanSeconds, "≥", 50, "times");
}

if (wants("page")) {
  /** @type {{sliderMs: Record<string, number>, firstPlotGzipBytes: number}} */
  const page = JSON.parse(execFileSync(process.execPath, ["bench/page.mjs"], { encoding: "utf8" }));
  for (const [preset, milliseconds] of Object.entries(page.sliderMs)) {
    const hasAges = /^(density|\w+\(t\) =)/m.test(readFileSync(`www/presets/${preset}.txt`, "utf8"));
    report(`Slider move in ${preset}`, milliseconds / 1000 / unit, "≤", hasAges ? 1 : 0.2);
  }
  report("Download for the first plot, gzipped", page.firstPlotGzipBytes / 1000, "≤", 500, "KB");
}
