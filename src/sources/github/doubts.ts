import type { Clock } from "../../util/clock.ts";
import { HOUR_MS } from "../../util/clock.ts";

const RETRIED_MS = 5 * 60_000;
const KEPT_MS = HOUR_MS;

/** How long each thing has been refused or missing, over listings in a row. Most such trouble passes. */
export class Doubts {
  private since = new Map<string, number>();

  constructor(private readonly clock: Clock) {}

  /** Ends a listing. Whatever is not among `keys` is in doubt no longer. */
  keepOnly(keys: string[]): void {
    this.since = new Map(keys.map((key) => [key, this.since.get(key) ?? this.clock.now()]));
  }

  hasLasted(key: string): boolean {
    return this.clock.now() - (this.since.get(key) ?? this.clock.now()) >= KEPT_MS;
  }

  get areRecent(): boolean {
    return this.since.values().some((time) => this.clock.now() - time < RETRIED_MS);
  }
}
