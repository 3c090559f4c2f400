/** A compromise: what is in flight at a collection stays until a full one, so collecting too often raises the peak. */
const BYTES_PER_COLLECTION = 3_000_000;
let bytesRead = 0;

/**
 * Notes input that was parsed and dropped, and asks now and then for a collection, without waiting for it. Left alone,
 * the engine lets garbage grow in proportion to the heap, so a bulk read into a large one peaks far above what it keeps.
 */
export function noteGarbage(bytes: number): void {
  bytesRead += bytes;
  if (bytesRead < BYTES_PER_COLLECTION) return;
  bytesRead = 0;
  Bun.gc(false);
}

/**
 * Empties a list or buffer that has been used. A promise that waited for it across a collection counts as long-lived,
 * and would keep all of it until the next full one, even when nothing refers to that promise any more.
 */
export function discard(used: unknown): void {
  if (used instanceof ArrayBuffer) used.transfer(0);
  else if (Array.isArray(used)) used.length = 0;
}
