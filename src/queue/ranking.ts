import type { Settings } from "../../config.ts";
import { PRIORITIES, type Priority } from "../priorities.ts";
import type { Issue, Repo } from "../types.ts";
import { DAY_MS } from "../util/clock.ts";
import { verdictOf } from "./label-rules.ts";
import { priorityInField, readPriority } from "./priority.ts";
import type { Facts } from "./readiness.ts";
import { orderOfPin } from "./steering.ts";

const BASE_SCORE: Record<Priority, number> = { P0: 1000, P1: 100, P2: 10, P3: 1, P4: 0 };
const OLDEST_DAYS = 365;
const DEFAULT = "the default";

export type PriorityRules = Pick<Settings, "PRIORITY_LABELS">;

export interface Ranking {
  priority: Priority;
  /** Lower goes first. */
  order: number;
}

/** Age counts whole UTC days, so that the order changes once a day and not with each call. */
export function dayOf(time: number): number {
  return Math.floor(time / DAY_MS);
}

export function priorityOverrides(
  repo: Repo,
  { PRIORITY_LABELS: chosen }: PriorityRules,
): Record<string, Priority> | undefined {
  return chosen && { ...chosen["*"], ...chosen[repo.name.toLowerCase()] };
}

/** From the first that states one: the Project's Priority field, the organization's, and the labels. */
export function ownPriority(repo: Repo, issue: Issue, rules: PriorityRules): { priority: Priority; from: string } {
  const overrides = priorityOverrides(repo, rules);
  const { card } = issue;
  const planned = card?.priority === undefined ? undefined : priorityInField(card.priority, overrides);
  if (planned) return { priority: planned, from: `its Priority in Project ${card?.project}` };

  const field = issue.priority_field === undefined ? undefined : readPriority([`priority: ${issue.priority_field}`]);
  if (field?.label) return { priority: field.priority, from: "its Priority field" };

  const { priority, label } = readPriority(issue.labels, overrides);
  return { priority, from: label === undefined ? DEFAULT : "its label" };
}

/** A parent that nobody has ranked must not lift a child that somebody has. */
export function statedPriority(repo: Repo, issue: Issue, rules: PriorityRules): Priority | undefined {
  const { priority, from } = ownPriority(repo, issue, rules);
  return from === DEFAULT ? undefined : priority;
}

export function rank(facts: Facts, rules: Settings, today: number): Ranking {
  const ranking = rankUnpinned(facts, rules, today);
  return facts.pin ? { ...ranking, order: orderOfPin(facts.pin) } : ranking;
}

function rankUnpinned(facts: Facts, rules: Settings, today: number): Ranking {
  const own = ownPriority(facts.repo, facts.issue, rules).priority;
  if (rules.RANKING === "score") return { priority: own, order: -scoreOf(facts, own, today).score };
  const waiting = facts.relations?.waitedForBy?.priority;
  const [priority = own] = [own, waiting, facts.relations?.inherited?.priority].sort();
  return { priority, order: PRIORITIES.indexOf(priority) * 2 + (waiting === undefined ? 1 : 0) };
}

/** One line on why the issue ranks where it does. */
export function explainRank(facts: Facts, rules: Settings, today: number, nameOf: (key: string) => string): string {
  if (facts.pin) return "pinned, so it goes first whatever its priority";
  const { priority, from } = ownPriority(facts.repo, facts.issue, rules);
  if (rules.RANKING === "score") {
    const { score, age, blocking, parent } = scoreOf(facts, priority, today);
    return `score ${score} = (${BASE_SCORE[priority]} for ${priority} + ${age} days) x ${blocking} blocking x ${parent} parent`;
  }
  const { waitedForBy, inherited, dependents = [] } = facts.relations ?? {};
  const best = facts.relations ? rank(facts, rules, today).priority : priority;
  const giver = best === priority ? undefined : [waitedForBy, inherited].find((each) => each?.priority === best);
  const first = giver
    ? `${best} from ${nameOf(giver.key)}, which it ${giver === waitedForBy ? "blocks" : "is part of"}`
    : `${priority} by ${from}`;
  return `${first}; ${dependents.length > 0 ? `unblocks ${dependents.length}; ` : ""}then oldest first`;
}

function scoreOf(
  { issue, relations }: Facts,
  priority: Priority,
  today: number,
): Record<"score" | "age" | "blocking" | "parent", number> {
  const age = Math.max(0, Math.min(OLDEST_DAYS, today - dayOf(Date.parse(issue.created_at) || 0)));
  const blocking = issue.labels.some((label) => verdictOf(label) === "blocking") ? 1.5 : 1;
  const parent = relations?.parent?.isOpen ? 0.1 : 1;
  // Rounded, so that equal scores tie exactly.
  return { score: Math.round((BASE_SCORE[priority] + age) * blocking * parent * 100) / 100, age, blocking, parent };
}
