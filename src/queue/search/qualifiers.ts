import type { Priority } from "../../priorities.ts";
import type { Issue } from "../../types.ts";
import { UserError } from "../../util/errors.ts";
import { includesName, sameName } from "../../util/names.ts";
import { nearest } from "../../util/nearest.ts";
import { typesOf } from "../entry.ts";
import { normalType } from "../label-rules.ts";
import { readPriority } from "../priority.ts";
import { type PriorityRules, statedPriority } from "../ranking.ts";
import { sizeOf, sizeSetBy } from "../size.ts";

/** What a query is matched against. */
export interface Searchable {
  repoName: string;
  issue: Issue;
  priority: Priority;
  /** Known only to a running daemon. */
  standing?: string;
  phase?: string;
  /** More text in which words are found, unless `in:` says where to look. */
  alsoKnownAs?: string;
}

/** What the settings, and a running daemon, say of a query's values. */
export interface Vocabulary extends Partial<PriorityRules> {
  /** Who `@me` is. */
  login?: string;
  phases?: string[];
}

export type Test = (candidate: Searchable) => boolean;

const ABSENCES: Record<string, (candidate: Searchable, vocabulary: Vocabulary) => boolean> = {
  label: ({ issue }) => issue.labels.length === 0,
  assignee: ({ issue }) => issue.assignees.length === 0,
  milestone: ({ issue }) => issue.milestone === undefined,
  type: ({ issue }) => typesOf(issue).length === 0,
  size: ({ issue }) => sizeOf(issue) === undefined,
  priority: ({ repoName, issue }, { PRIORITY_LABELS }) =>
    statedPriority({ id: "", name: repoName }, issue, { PRIORITY_LABELS }) === undefined,
};

const STATES: Record<string, Test> = {
  open: ({ issue }) => issue.state === "open",
  closed: ({ issue }) => issue.state === "closed",
  all: () => true,
  issue: () => true,
  ready: ({ standing }) => standing === "ready",
  claimed: ({ standing }) => standing === "claimed",
  blocked: ({ standing }) => standing === "blocked",
  parked: ({ standing }) => standing === "parked",
};

export function choose<Choice>(name: string, value: string, choices: Record<string, Choice>): Choice {
  const choice = Object.hasOwn(choices, value) ? choices[value] : undefined;
  if (choice !== undefined) return choice;
  throw unknownValue(name, value, Object.keys(choices));
}

function unknownValue(name: string, value: string, known: string[], takes = known.join(", ")): UserError {
  const meant = nearest(value, known);
  const hint = meant === undefined ? "" : ` Did you mean "${name}:${meant}"?`;
  return new UserError(`"${name}:${value}" is unknown.${hint} "${name}:" takes ${takes}`);
}

function absenceTest(value: string, vocabulary: Vocabulary): Test {
  const lacks = choose("no", value, ABSENCES);
  return (candidate) => lacks(candidate, vocabulary);
}

function priorityTest(value: string): Test {
  const { priority: wanted, label } = readPriority([`priority: ${value}`]);
  if (label === undefined)
    throw unknownValue("priority", value, ["critical", "high", "medium", "low"], "P0 to P4, or a word such as high");
  return ({ priority }) => priority === wanted;
}

function sizeTest(value: string): Test {
  const wanted = sizeSetBy(`size: ${value}`);
  if (!wanted) throw unknownValue("size", value, ["small", "medium", "large"], "XS to XL, or a word such as small");
  return ({ issue }) => sizeOf(issue) === wanted;
}

function phaseTest(value: string, { phases }: Vocabulary): Test {
  if (!phases)
    throw new UserError('"phase:" cannot be used here, since only the daemon knows phases. Use "issuecommand search"');
  const wanted = value.replace(/[\s-]/g, "_");
  if (!phases.includes(wanted)) throw unknownValue("phase", value, phases);
  return ({ phase }) => phase === wanted;
}

/** By name: makes the test for one lower-cased value. */
export const QUALIFIERS = new Map<string, (value: string, vocabulary: Vocabulary) => Test>([
  ["is", (value) => choose("is", value, STATES)],
  ["state", (value) => choose("state", value, STATES)],
  ["no", absenceTest],
  [
    "label",
    (value) =>
      ({ issue }) =>
        includesName(issue.labels, value),
  ],
  [
    "assignee",
    (value) =>
      ({ issue }) =>
        value === "*" ? issue.assignees.length > 0 : includesName(issue.assignees, value),
  ],
  [
    "author",
    (value) =>
      ({ issue }) =>
        sameName(issue.author, value),
  ],
  [
    "milestone",
    (value) =>
      ({ issue }) =>
        sameName(issue.milestone, value),
  ],
  [
    "type",
    (value) =>
      ({ issue }) =>
        typesOf(issue).includes(normalType(value)),
  ],
  [
    "repo",
    (value) =>
      ({ repoName }) =>
        sameName(repoName, value),
  ],
  ["priority", priorityTest],
  ["phase", phaseTest],
  ["size", sizeTest],
]);
