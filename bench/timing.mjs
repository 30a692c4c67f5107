/** Timing for the benchmark. The best of several runs is the one least disturbed by other work. */

/**
 * Seconds for the quickest of `rounds` runs.
 * @param {() => unknown} job
 * @param {number} rounds
 * @returns {number}
 */
export function best(job, rounds = 7) {
  const times = Array.from({ length: rounds }, () => {
    const start = performance.now();
    job();
    return (performance.now() - start) / 1000;
  });
  return Math.min(...times);
}

/**
 * How many times longer `job(10)` takes than `job(1)`. The small job is timed ten in a row, in turn with the large
 * one, as a short run slips between disturbances more often than a long one.
 * @param {(size: number) => unknown} job
 * @param {number} rounds
 * @returns {number}
 */
export function tenfold(job, rounds) {
  const tenSmall = () => Array.from({ length: 10 }, () => job(1));
  const pairs = Array.from({ length: rounds }, () => [best(tenSmall, 1), best(() => job(10), 1)]);
  return (10 * Math.min(...pairs.map((pair) => pair[1]))) / Math.min(...pairs.map((pair) => pair[0]));
}
