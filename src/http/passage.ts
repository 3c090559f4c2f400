import type { Call } from "../operations/catalogue/call.ts";

/** A request that may be tried on several hosts. Every try has the same id, so it takes effect once. */
export interface Passage {
  id: string;
  isRetry: boolean;
  /** The caller's own address, where another daemon has relayed it. */
  address?: string;
  /** The tenure for which that daemon meant it. It sends the request again when that one ends. */
  epoch?: number;
  body?: Uint8Array;
}

const passages = new WeakMap<Request, Passage>();

export function passageOf(request: Request): Passage | undefined {
  return passages.get(request);
}

/** What an operation needs to know of it. A request that holds several calls numbers them. */
export function triesOf(request: Request, index = 0): Pick<Call, "id" | "isFirstTry"> | undefined {
  const passage = passages.get(request);
  return passage && { id: `${passage.id}-${index}`, isFirstTry: !passage.isRetry };
}

export function beginPassage(request: Request, passage: Passage): void {
  passages.set(request, passage);
}
