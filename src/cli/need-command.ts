import { shellWord } from "../util/shell-word.ts";
import { type Row, SHORT_ID_LENGTH } from "./layout/values.ts";
import type { Terminal } from "./output.ts";

/** The command that takes a need's action. A review has none. */
export function commandFor(need: Row, terminal: Terminal | undefined): string | undefined {
  const claim = `${need.claim_id}`.slice(0, terminal ? SHORT_ID_LENGTH : undefined);
  const agent = `${need.agent_id}`;
  switch (need.action) {
    case "try_now":
      return `issuecommand retry ${agent.startsWith("-") ? "--agent=" : ""}${shellWord(agent)}`;
    case "unpark":
      return `issuecommand unpark ${need.repo}#${need.issue_number}`;
    case "release":
      // That its holder was lost says nothing against the issue.
      return `issuecommand release ${claim} --outcome interrupted`;
    case "close":
      return `issuecommand update ${claim} closed`;
    case "approve":
      return `issuecommand approve ${need.repo}#${need.issue_number} ${need.phase}`;
    default:
      return undefined;
  }
}
