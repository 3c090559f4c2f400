import type { Entry } from "../../queue/entry.ts";
import { type LabelVerdict, verdictOf } from "../../queue/label-rules.ts";
import { resolve, type Target } from "../../queue/links.ts";
import { withoutOwnStatus } from "../../queue/own-status.ts";
import { holdingLabel, mergedFixFor, type NotReady } from "../../queue/readiness.ts";
import type { Relations } from "../../queue/relations.ts";
import { statusVerdict } from "../../queue/status-words.ts";
import { holdsTable } from "../../queue/steering.ts";
import { NO_PROJECT } from "../../sync/project-layout.ts";
import { bodyLinks, lineStating, type Reference } from "../../text/body-links.ts";
import { visiblePlainText } from "../../text/hidden-text.ts";
import { type Issue, isOutsider } from "../../types.ts";
import { cutText } from "../../util/cut-text.ts";
import { includesName, sameName } from "../../util/names.ts";
import { someOf } from "../../util/some-of.ts";
import type { Context } from "../catalogue/operation.ts";
import { nameOfKey, nameOfTarget } from "./names.ts";
import { byWhom } from "./steering.ts";

const NAMES_SHOWN = 3;
const NAME_CHARS = 50;

type Explain = (entry: Entry, relations: Relations | undefined, context: Context) => string | undefined;

/** Each follows the order of the rule that it explains, in `queue/readiness.ts`. */
const EXPLANATIONS: Record<NotReady, Explain> = {
  claimed_elsewhere: (_entry, _relations, { settings }) =>
    `It has the label ${settings.CLAIM_LABEL}, which this daemon did not put there. If nobody is working on it, remove that.`,
  blocked: (entry, relations, context) =>
    byLabel(entry, "blocked") ??
    byBlockers(entry, relations, context) ??
    (relations?.heldBy?.reason === "blocked"
      ? `It is part of ${nameOfKey(relations.heldBy.key, context)}, which is blocked.`
      : `GitHub counts ${entry.issue.open_blockers} open in its blocked-by links.`),
  epic(entry, relations, context) {
    const { type, open_children } = entry.issue;
    const children = relations?.children ?? [];
    const stated = lineFor(entry, bodyLinks(entry.issue.body).tasks, children, context);
    const parts = few(children.map((key) => nameOfKey(key, context)));
    if (children.length > 0) return byLabel(entry, "epic") ?? `It waits for its parts: ${parts}.${stated}`;
    if (open_children) return byLabel(entry, "epic") ?? `Of its sub-issues, ${open_children} are still open.`;
    return (
      byLabel(entry, "epic") ?? (sameName(type, "epic") ? "Its type is Epic." : "Its title marks it as a tracker.")
    );
  },
  assigned: ({ issue }, _relations, { mirror, settings }) =>
    `It is assigned to ${few(issue.assignees.filter((login) => settings.SKIP_ASSIGNED === "all" || !sameName(login, mirror.login)).map(shown))}.`,
  has_pr(entry, _relations, context) {
    const open = context.queue.pullsHolding(entry).map((pull) => nameOfTarget(pull, context));
    if (open.length > 0) return `An open pull request says that it fixes it: ${few(open)}.`;
    const fix = mergedFixFor(entry);
    return fix && `Its fix, ${nameOfKey(fix, context)}, is merged. Close the issue, or edit it to offer it again.`;
  },
  on_hold: (entry, _relations, context) => whyOnHold(entry, context),
  not_work: (entry) =>
    byLabel(entry, "not_work") ??
    (statusVerdict(entry.issue.status) === "not_work" ? byStatus(entry.issue) : undefined) ??
    `It is a standing issue of ${shown(entry.issue.author ?? "a bot")}.`,
  not_opted_in({ issue }, _relations, context) {
    const { REQUIRE_LABEL, TRUSTED_AUTHORS_ONLY } = context.settings;
    if (REQUIRE_LABEL !== undefined && !includesName(issue.labels, REQUIRE_LABEL))
      return `It lacks the label ${REQUIRE_LABEL}.`;
    return TRUSTED_AUTHORS_ONLY && isOutsider(issue)
      ? `Its author, ${shown(issue.author ?? "a deleted account")}, is an outsider, and TRUSTED_AUTHORS_ONLY is set.`
      : byColumn(issue, context);
  },
  parked: ({ parking }) => parking?.because,
  phase: ({ phase }) => `It is in the phase ${phase}.`,
  paths_busy({ key }, _relations, context) {
    const busy = context.queue.paths.exclusive.busyFor(key);
    return (
      busy &&
      `It declares paths in ${busy.rule}, one of EXCLUSIVE_PATHS, which the claim on ${nameOfKey(busy.holder, context)} touches.`
    );
  },
};

/** Names the label, person, pull request or line that keeps an issue from being ready, so that a person can mend it. */
export function becauseOf(entry: Entry, context: Context): string | undefined {
  return entry.notReady && EXPLANATIONS[entry.notReady](entry, context.queue.graph.get(entry.key), context);
}

/** What holds an issue, even if another reason comes first. Undefined if nothing does. */
export function whyOnHold({ issue, key }: Entry, context: Context): string | undefined {
  const hold = context.store.state.row(holdsTable, key);
  if (hold) return `It was put on hold ${byWhom(hold)}`;
  const label = holdingLabel(withoutOwnStatus(context.store.state, key, issue), context.settings);
  if (label !== undefined) return `It has the label ${shown(label)}.`;
  if (statusVerdict(issue.status) === "on_hold") return byStatus(issue);
  const { heldBy } = context.queue.graph.get(key) ?? {};
  return heldBy?.reason === "on_hold"
    ? `It is part of ${nameOfKey(heldBy.key, context)}, which is on hold.`
    : undefined;
}

function byLabel({ issue }: Entry, verdict: LabelVerdict): string | undefined {
  const label = issue.labels.find((each) => verdictOf(each) === verdict);
  return label && `It has the label ${shown(label)}.`;
}

function byStatus({ status = "" }: Issue): string {
  return `Its front matter says status: ${shown(status)}.`;
}

function byColumn({ card }: Issue, { mirror, project }: Context): string {
  const { name, readyColumns = [] } = mirror.project ?? {};
  if (name === undefined) return NO_PROJECT;
  if (!card && project.isRead) return `It is not on Project ${name}.`;
  if (!card) return `Its column is not known, since Project ${name} has not been read. See system_health.`;
  const column = card.status === undefined ? "no column" : `the column ${shown(card.status)}`;
  return `It is in ${column} of Project ${name}, and PROJECT_READY_STATUSES asks for ${few(readyColumns)}.`;
}

function byBlockers(entry: Entry, relations: Relations | undefined, context: Context): string | undefined {
  const open = relations?.blockers.filter(({ state }) => state !== "closed") ?? [];
  const [first] = open;
  if (!first) return undefined;
  const names = open.map(
    ({ target, state }) => nameOfTarget(target, context) + (state === "unreadable" ? " (unreadable)" : ""),
  );
  return `It waits for ${few(names)}.${originOf(entry, first.target, context)}`;
}

function originOf(entry: Entry, blocker: Target, context: Context): string {
  const { repo, issue } = entry;
  const isAmong = (references: Reference[] = []): boolean =>
    references.some((reference) => resolve(context.mirror, repo, reference).key === blocker.key);
  if (isAmong(repo.nativeBlockers.get(issue.number)?.references)) return " That is a link on GitHub.";
  if (isAmong(issue.blocked_by)) return " Its front matter says so.";
  return (
    lineFor(entry, bodyLinks(issue.body).blockedBy, [blocker.key], context) ||
    " That issue says that it blocks this one."
  );
}

/** Quotes the line that states the first of `references` that is one of the issues `keys`. */
function lineFor({ repo, issue }: Entry, references: Reference[], keys: string[], { mirror }: Context): string {
  const reference = references.find((each) => keys.includes(resolve(mirror, repo, each).key));
  const stated = reference && lineStating(issue.body, reference);
  return stated ? ` Line ${stated.line} of its body says "${stated.text}".` : "";
}

function few(names: string[]): string {
  return someOf(names, NAMES_SHOWN);
}

function shown(name: string): string {
  return cutText(visiblePlainText(name), NAME_CHARS);
}
