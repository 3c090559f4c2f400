import fc from "fast-check";

export type Random = ReturnType<typeof seeded>;

/** A stream of choices that depends on `seed` alone. */
export function seeded(seed: number) {
  let batch: number[] = [];
  let batches = 0;
  function below(limit: number) {
    if (batch.length === 0)
      batch = fc.sample(fc.noBias(fc.nat(2 ** 30 - 1)), { seed: seed * 100_003 + batches++, numRuns: 1_000 });
    return Math.floor((batch.pop() / 2 ** 30) * limit);
  }
  return {
    below,
    chance: (percent: number) => below(100) < percent,
    pick: <T>(items: readonly T[]) => items[below(items.length)],
  };
}
