import type { Outline } from "../operations/catalogue/outline.ts";
import { inCommandWords } from "./command-words.ts";

/** Words that say what a command acts on. Where a schema leaves one optional, other flags must stand in for it. */
const SUBJECTS = ["issue", "claim_id", "pr_url"];

/** For arguments that their schema leaves bare, since an agent pays for every byte of it. `operation.name` goes first. */
const MEANINGS: Record<string, string> = {
  add_labels: "Labels to add",
  agent_id: "The agent's name",
  assignees: "All its assignees, in place of the present ones",
  blocked_by: "Issues that it waits for",
  body: "Markdown, or - to read it from stdin",
  branch: "The git branch of the work",
  claim_id: "A claim's id, its start, or an issue that the agent holds",
  clear_milestone: "Takes it out of its milestone",
  cost_usd: "The cost, in US dollars",
  cursor: "Goes on where the last page ended",
  dry_run: "Says what would happen, and changes nothing",
  exclude_type: "Types to leave out, comma-separated",
  findings: "What was found, one item a line",
  follow_ups: "What is left to do, one item a line",
  force: "Goes ahead where it would be refused",
  input_tokens: "Tokens that the agent read",
  issue_number: "The issue's number",
  issue_numbers: "The issues' numbers",
  kind: "The kind of artifact",
  labels: "All its labels",
  limit: "The most rows to show",
  method: "How it was done",
  milestone: "A milestone's title",
  name: "Its name",
  note: "A note, kept in the claim's history",
  notes: "More for the closing comment",
  numbers: "The numbers of the issues to read again",
  offset: "How many rows to pass over",
  output_tokens: "Tokens that the agent wrote",
  path: "The artifact's file",
  paths: "The paths to check",
  paused: "Whether the runner is paused",
  pr_body: "The pull request's description",
  pr_number: "The pull request's number",
  pr_title: "The pull request's title",
  pr_url: "The pull request's URL",
  reason: "Why, for the record",
  "release_issue.agent_id": "The claim's holder",
  "release_issue.reason": "Why it is given up. The next holder is told",
  remove: "Removes the link instead",
  remove_labels: "Labels to take off",
  repos: "The repos that the key is limited to",
  request_id: "An id of your choice, which makes a repeat safe",
  rounds: "How many rounds the agent ran",
  section: "The heading of the one section that --body replaces",
  status_label: "The status label to give an issue that has none",
  tests_passed: "Says that the tests passed",
  text: "The artifact's text",
  title: "The issue's title",
};

/** A bare word as a usage line shows it. */
export function wordOf(word: string, { schema }: Outline): string {
  const isNeeded = SUBJECTS.includes(word) || (word !== "repo" && schema.required?.includes(word));
  return isNeeded ? `<${word}>` : `[${word}]`;
}

export function flagHelp(name: string, operation: Outline): string {
  const { enum: options, description } = operation.schema.properties[name] ?? {};
  const meaning = description
    ? inCommandWords(description, operation)
    : !options && (MEANINGS[`${operation.name}.${name}`] ?? MEANINGS[name]);
  return [options?.join(", "), meaning, needOf(name, operation)].filter(Boolean).join(". ");
}

/** Only a flag that nothing else can supply is called required. */
function needOf(name: string, operation: Outline): string | undefined {
  const words = operation.command?.words ?? [];
  if (words.includes(name)) return `In place of ${wordOf(name, operation)}`;
  if (words.includes("issue") && name === "issue_number") return "In place of <issue>";
  if (words.includes("issue") && name === "repo") return "For an <issue> that is only a number";
  if (!operation.schema.required?.includes(name)) return undefined;
  if (name === "repo") return "By default this directory's git remote";
  return name === "agent_id" ? "Required, unless ISSUECOMMAND_AGENT_ID is set" : "Required";
}
