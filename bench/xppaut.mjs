/** The scans of Mackey-Glass as range runs of XPPAUT. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findTool, howToGet, setUp } from "../scripts/tools.mjs";
import { quickest } from "./timing.mjs";
import { mackeyGlass, originalMackeyGlass, scan } from "./workload.mjs";

/** @param {number} power */
const file = (power) => `par tau=${scan.from}
x'=2*delay(x,tau)/(1+delay(x,tau)^${power})-x
x(0)=0.5
init x=0.5
@ delay=2.5, meth=rk4, dt=0.02, total=${scan.transient + scan.duration}, trans=${scan.transient}, maxstor=20000
@ range=1, rangeover=tau, rangelow=${scan.from}, rangehigh=${scan.to}, rangestep=${scan.count - 1}
@ rangereset=yes, rangeoldic=yes
done
`;

/** @param {number} power @returns {number} seconds */
function timeXppaut(power) {
  const folder = mkdtempSync(join(tmpdir(), "hopflab-bench-"));
  try {
    writeFileSync(join(folder, "scan.ode"), file(power));
    const start = performance.now();
    const { error } = spawnSync(findTool("xppaut") ?? "xppaut", ["scan.ode", "-silent"], {
      cwd: folder,
      stdio: "ignore",
    });
    const seconds = (performance.now() - start) / 1000;
    if (error) throw new Error(`XPPAUT is needed: ${howToGet("xppaut")}.`);
    const runs = readdirSync(folder).filter((name) => /^output\.dat\.\d+$/.test(name)).length;
    if (runs !== scan.count) throw new Error(`XPPAUT made ${runs} runs, not ${scan.count}.`);
    return seconds;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** @param {import("./table.mjs").Bench} bench */
export async function xppaut({ builds, unit, table }) {
  await setUp(["xppaut"]);
  for (const [power, text] of /** @type {const} */ ([
    [10, mackeyGlass],
    [9.65, originalMackeyGlass],
  ])) {
    const name = `XPPAUT's scan of Mackey-Glass, power ${power}`;
    let seconds = Number.NaN;
    await table.row(name, {}, () => {
      seconds = timeXppaut(power);
      return [seconds / unit];
    });
    if (Number.isNaN(seconds)) continue;
    const ours = quickest(
      builds.map(
        ({ Model }) =>
          () =>
            Model.parse(text).scan(scan),
      ),
    );
    await table.row(`${name}, over ours`, { least: 50, unit: "times" }, () => ours.map((time) => seconds / time));
  }
}
