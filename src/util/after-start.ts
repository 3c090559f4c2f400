const START_MS = 200;

/**
 * Keeps `load` out of the way of a start. It is called at the first use, or else just after the start, so that no
 * upgrade can come between the parts of one program. Once it has ended, the value comes without a wait.
 */
export function afterStart<T extends object>(load: () => Promise<T>): () => T | Promise<T> {
  let value: T | Promise<T> | undefined;
  function get(): T | Promise<T> {
    value ??= load().then((loaded) => {
      value = loaded;
      return loaded;
    });
    return value;
  }
  // Whoever uses the value meets any fault.
  setTimeout(() => Promise.allSettled([get()]), START_MS).unref();
  return get;
}
