/** What a fresh process needs for its first scan, and what a second worker gains. */
import { execFileSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import { ofEach } from "./table.mjs";
import { timeWorkers } from "./workers.mjs";
import { mackeyGlass, scan } from "./workload.mjs";

const ROUNDS = 3;

/**
 * The least of several fresh processes, each of which loads the engine and scans once.
 * @param {string} folder
 * @param {"seconds" | "megabytes"} figure the memory is the peak beyond the idle process's
 */
function firstScan(folder, figure) {
  const program = `const peak = () => process.resourceUsage().maxRSS / 1024;
    const idle = process.memoryUsage.rss() / 2 ** 20;
    const { Model } = await (await import("${pathToFileURL(`${folder}/hopflab.js`)}")).load();
    const start = performance.now();
    Model.parse(${JSON.stringify(mackeyGlass)}).scan(${JSON.stringify(scan)});
    console.log(JSON.stringify({ seconds: (performance.now() - start) / 1000, megabytes: peak() - idle }));`;
  // A process counts its parent's size in its own peak, and this one is large. So an idle one starts it.
  const starter =
    'require("node:child_process").execFileSync(process.execPath, process.argv.slice(1), { stdio: "inherit" })';
  const command = ["--eval", starter, "--", "--input-type=module", "--eval", program];
  const run = () => execFileSync(process.execPath, command, { encoding: "utf8" });
  return Math.min(...Array.from({ length: ROUNDS }, () => JSON.parse(run())[figure]));
}

/** @param {import("./table.mjs").Bench} bench */
export async function resources({ builds, unit, table }) {
  await table.row("The first scan of a process, cold", {}, () =>
    ofEach(builds, ({ folder }) => firstScan(folder, "seconds") / unit),
  );
  await table.row("Memory for a scan, beyond the idle process", { most: 50, unit: "MB" }, () =>
    ofEach(builds, ({ folder }) => firstScan(folder, "megabytes")),
  );
  await table.row("Two workers against one", { least: 1.7, unit: "times" }, async () => [
    (await timeWorkers(builds[0].folder, 1)) / (await timeWorkers(builds[0].folder, 2)),
  ]);
}
