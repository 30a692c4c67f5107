/** The scan as a range run of XPPAUT. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { scan } from "./workload.mjs";

const file = `par tau=${scan.from}
x'=2*delay(x,tau)/(1+delay(x,tau)^10)-x
x(0)=0.5
init x=0.5
@ delay=2.5, meth=rk4, dt=0.02, total=${scan.transient + scan.duration}, trans=${scan.transient}, maxstor=20000
@ range=1, rangeover=tau, rangelow=${scan.from}, rangehigh=${scan.to}, rangestep=${scan.count - 1}
@ rangereset=yes, rangeoldic=yes
done
`;

/** @returns {number | undefined} seconds, or nothing if XPPAUT is not installed */
export function timeXppaut() {
  const folder = mkdtempSync(join(tmpdir(), "hopflab-bench-"));
  try {
    writeFileSync(join(folder, "scan.ode"), file);
    const start = performance.now();
    const { error } = spawnSync("xppaut", ["scan.ode", "-silent"], { cwd: folder, stdio: "ignore" });
    const seconds = (performance.now() - start) / 1000;
    if (error) return undefined;
    const runs = readdirSync(folder).filter((name) => /^output\.dat\.\d+$/.test(name)).length;
    if (runs !== scan.count) throw new Error(`XPPAUT made ${runs} runs, not ${scan.count}.`);
    return seconds;
  } finally {
    rmSync(folder, { recursive: true });
  }
}
