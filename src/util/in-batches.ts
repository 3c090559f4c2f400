/** Runs `task` on each item, at most `width` at a time. After a failure no more are started, and it is thrown. */
export async function inBatches<Item>(
  items: Iterable<Item>,
  width: number,
  task: (item: Item) => Promise<unknown>,
): Promise<void> {
  const waiting = [...items].reverse();
  const work = async (): Promise<void> => {
    for (let item = waiting.pop(); item !== undefined; item = waiting.pop()) {
      await task(item).catch((error: unknown) => {
        waiting.length = 0;
        throw error;
      });
    }
  };
  await Promise.all(Array.from({ length: Math.min(width, waiting.length) }, work));
}
