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
