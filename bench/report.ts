export const ROUNDS = 5;

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs the sides in turn, so that they share the machine's moods: one round to warm up, then the median of each figure. */
export function rounds<Figures extends Record<string, number>>(...sides: (() => Promise<Figures>)[]) {
  return roundsOf(ROUNDS, ...sides);
}

export async function roundsOf<Figures extends Record<string, number>>(
  count: number,
  ...sides: (() => Promise<Figures>)[]
): Promise<Figures[]> {
  const results: Figures[][] = sides.map(() => []);
  for (let round = 0; round <= count; round++) for (const [at, side] of sides.entries()) results[at].push(await side());
  return results.map(([warmUp, ...kept]) =>
    Object.fromEntries(Object.keys(warmUp).map((name) => [name, median(kept.map((each) => each[name]))])),
  );
}

export async function timed(work: () => unknown) {
  const startedAt = performance.now();
  await work();
  return { ms: performance.now() - startedAt };
}

export const shown = (value: number) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

export type Target = { atLeast: number } | { atMost: number };

/** Prints one row of a Markdown table. */
export function report(measure: string, value: number, unit: string, target?: Target, detail = "") {
  const [words, limit] = !target ? [] : "atLeast" in target ? ["at least", target.atLeast] : ["at most", target.atMost];
  const isMet = words === "at least" ? value >= limit : value <= limit;
  const verdict = target ? `${words} ${shown(limit)}${unit}: ${isMet ? "met" : "**missed**"}` : "";
  console.log(`| ${measure} | ${shown(value)}${unit}${detail && ` (${detail})`} | ${verdict} |`);
}

export function compare(measure: string, ours: number, theirs: number, unit: string, target?: Target) {
  report(measure, ours / theirs, "x", target, `${shown(ours)} against ${shown(theirs)}${unit}`);
}
