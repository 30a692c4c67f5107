/** Shares a list of jobs among the background workers. */
import { background } from "../work/pool.ts";

/** Only as many jobs wait as there are workers, so other analyses get their turns in between. */
export async function inLanes<Item>(items: Item[], each: (item: Item) => Promise<void>) {
  const waiting = items.values();
  const lane = async () => {
    for (const item of waiting) await each(item);
  };
  await Promise.all(Array.from({ length: background.size }, lane));
}

export function inChunks<Item>(items: Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}
