const waiting: (() => unknown)[] = [];

/**
 * Does `work` when the event loop next turns, so that it fills a wait for the disk. The function returned gives its
 * result, and does the work itself if that has not been done.
 */
export function inAdvance<T extends object>(work: () => T): () => T {
  let result: T | undefined;
  function get(): T {
    result ??= work();
    return result;
  }
  if (waiting.push(get) === 1) setImmediate(doAll);
  return get;
}

function doAll(): void {
  for (const get of waiting.splice(0)) {
    try {
      get();
    } catch {
      // Whoever asks for the result tries again, and meets the fault there.
    }
  }
}
