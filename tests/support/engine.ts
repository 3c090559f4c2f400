// Settings of Bun's engine, which only `npm test` applies. The engine's own suit a process that runs for hours: in a
// test, its early collections and its optimising compilers cost more than they save.

const FEWER_COLLECTIONS = { BUN_JSC_largeHeapSize: `${64 * 2 ** 20}`, BUN_GC_TIMER_DISABLE: "1" };

/** For the processes that run the test files. */
export const WORKER_ENGINE = { ...FEWER_COLLECTIONS, BUN_JSC_useFTLJIT: "0" };

/** For the processes that a test starts, most of which live for under a second. */
export const SHORT_LIVED_ENGINE = {
  ...FEWER_COLLECTIONS,
  BUN_JSC_thresholdForJITAfterWarmUp: "5000",
  BUN_JSC_thresholdForJITSoon: "1000",
  BUN_JSC_thresholdForOptimizeAfterWarmUp: "100000",
  BUN_JSC_thresholdForOptimizeAfterLongWarmUp: "100000",
  BUN_JSC_thresholdForOptimizeSoon: "100000",
};

/** Undoes that in a sandbox, for a test that depends on when memory is collected. */
export const USUAL_ENGINE = Object.fromEntries(Object.keys(SHORT_LIVED_ENGINE).map((name) => [name, undefined]));
