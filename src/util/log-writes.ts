import { systemClock, within } from "./clock.ts";

/** A reader that has stopped must not keep the process from ending. */
const LONGEST_WAIT_MS = 500;
const underWay = new Map<object, PromiseWithResolvers<void>>();

/** The log's streams that have a write under way in another thread, which the end of the process would cut off. */
export const logWrites = {
  began(stream: object): void {
    underWay.getOrInsertComputed(stream, () => Promise.withResolvers());
  },
  ended(stream: object): void {
    underWay.get(stream)?.resolve();
    underWay.delete(stream);
  },
  async finish(): Promise<void> {
    await within(systemClock, LONGEST_WAIT_MS, Promise.all(underWay.values().map(({ promise }) => promise)));
  },
};
