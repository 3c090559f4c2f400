import { readable } from "../operations/needs/gather.ts";
import { NEED_TITLES } from "../operations/needs/kinds.ts";
import type { Need } from "../operations/needs/shapes.ts";
import { shortened } from "../util/cut-text.ts";
import { chatText } from "./chat-text.ts";

/** Discord's limit, which is the lowest of the three. */
export const MESSAGE_CHARS = 2_000;
/** More than this at once are counted and not named, so that a flood is one message. */
export const MOST_NAMED = 50;
const HEAD_AND_FOOT_CHARS = 150;
const TITLE_CHARS = 80;
const WHY_CHARS = 200;
const PLAIN_ADDRESS = /^https?:\/\/[\w.:/-]{1,300}$/;
const PULL_PATH = /^\/[\w-]+\/[\w.-]+\/pull\/\d+$/;

export interface Message {
  text: string;
  /** What it names or counts. The rest is for the next message. */
  covered: Need[];
}

export function messageFor(needs: Need[]): Message {
  const lines: string[] = [];
  let room = MESSAGE_CHARS - HEAD_AND_FOOT_CHARS;
  for (const need of needs) {
    const line = lineFor(readable(need));
    room -= line.length + 1;
    if (room < 0) break;
    lines.push(line);
  }
  const covered = needs.length > MOST_NAMED ? needs : needs.slice(0, lines.length);
  const unnamed = covered.length - lines.length;
  const head = `IssueCommand: ${covered.length === 1 ? "1 thing needs" : `${covered.length} things need`} you.`;
  const foot = unnamed > 0 ? [`And ${unnamed} more. The board and \`issuecommand needs\` list them all.`] : [];
  return { text: [head, ...lines, ...foot].join("\n"), covered };
}

function lineFor(need: Need): string {
  const { kind, repo, issue_number, title, agent_id = "", why } = need;
  const name = chatText(issue_number === undefined ? repo : `${repo}#${issue_number}`);
  const address = pullAddress(need) ?? need.issue_url ?? "";
  const subject = PLAIN_ADDRESS.test(address) ? `<${address}|${name}>` : name;
  return `• ${NEED_TITLES[kind]}: ${subject} “${brief(title ?? agent_id, TITLE_CHARS)}”. ${brief(why, WHY_CHARS)}`;
}

/** An agent may report any address, so only a followed pull request on the issue's own site is linked. */
function pullAddress({ pr_url = "", pr_number, issue_url = "" }: Need): string | undefined {
  const pull = pr_number === undefined ? null : URL.parse(pr_url);
  const isOwn = pull && pull.origin === URL.parse(issue_url)?.origin && PULL_PATH.test(pull.pathname);
  return isOwn ? pull.origin + pull.pathname : undefined;
}

function brief(text: string, maxChars: number): string {
  return chatText(shortened(text, maxChars));
}
