import type { Priority } from "../priorities.ts";
import type { Target } from "./links.ts";

export interface Blocker {
  target: Target;
  /** `unread` blocks too: it has yet to be looked up. */
  state: "open" | "closed" | "unreadable" | "unread";
  /** It was closed without being done. */
  isDropped?: true;
}

/** What an ancestor passes down, with its issue key. */
export interface Hold {
  reason: "blocked" | "on_hold";
  key: string;
}
export interface Urgency {
  priority: Priority;
  key: string;
}

/** How one open issue stands to others. Lists hold issue keys. */
export interface Relations {
  blockers: Blocker[];
  dependents: string[];
  parent?: Target & { isOpen: boolean };
  children: string[];
  /** The open pull requests that say that they fix it. A loose one has none of GitHub's closing keywords for it. */
  pulls: (Target & { isLoose: boolean })[];
  /** Those that only name it. */
  mentions: Target[];
  /** The nearest ancestor that is blocked or on hold, and the most urgent. */
  heldBy?: Hold;
  inherited?: Urgency;
  /** The most urgent of the issues that wait for it, directly or through others. */
  waitedForBy?: Urgency;
  inCycle: boolean;
}

export type Graph = ReadonlyMap<string, Relations>;
