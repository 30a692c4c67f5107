/** The scan shared between workers that take chunks as they come free, as the page's do. */
import { pathToFileURL } from "node:url";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { mackeyGlass, scan } from "./workload.mjs";

const chunk = 40;

if (!isMainThread) {
  const { Model } = await (await import(pathToFileURL(`${workerData}/hopflab.js`).href)).load();
  const model = Model.parse(mackeyGlass);
  const { param, transient, duration } = scan;
  parentPort?.on("message", (values) => parentPort?.postMessage(model.scan({ param, values, transient, duration })));
}

/**
 * Seconds for the quickest of several scans on `count` workers.
 * @param {string} folder of the build
 * @param {number} count
 * @returns {Promise<number>}
 */
export async function timeWorkers(folder, count) {
  const workers = Array.from({ length: count }, () => new Worker(new URL(import.meta.url), { workerData: folder }));
  let quickest = Number.POSITIVE_INFINITY;
  for (let round = 0; round < 30; round += 1) {
    const values = Array.from(
      { length: scan.count },
      (_, index) => scan.from + ((scan.to - scan.from) * index) / (scan.count - 1),
    );
    const start = performance.now();
    /** @param {Worker} worker */
    const work = async (worker) => {
      while (values.length > 0) {
        worker.postMessage(values.splice(0, chunk));
        await new Promise((resolve) => worker.once("message", resolve));
      }
    };
    await Promise.all(workers.map(work));
    quickest = Math.min(quickest, (performance.now() - start) / 1000);
  }
  await Promise.all(workers.map((worker) => worker.terminate()));
  return quickest;
}
