import { breathe } from "./clock.ts";

const LONGEST_TURN_MS = 5;

/** Paces a loop whose items may each be cheap or dear: `if (turn.isOver) await turn.next()`. */
export class Turn {
  private startedAt = performance.now();

  get isOver(): boolean {
    return performance.now() - this.startedAt >= LONGEST_TURN_MS;
  }

  /** Lets waiting requests be served. */
  async next(): Promise<void> {
    await breathe();
    this.startedAt = performance.now();
  }
}

/** Visits every item, and lets waiting requests be served whenever that has taken a while. */
export async function visitAll<Item>(items: Iterable<Item>, visit: (item: Item) => void): Promise<void> {
  const turn = new Turn();
  for (const item of items) {
    visit(item);
    if (turn.isOver) await turn.next();
  }
}

let lastInLine: Promise<void> = Promise.resolve();

/** Like `breathe`, but those who wait go on one to a turn, so that dear work which arrives together is not done together. */
export function ownTurn(): Promise<void> {
  lastInLine = lastInLine.then(breathe);
  return lastInLine;
}
