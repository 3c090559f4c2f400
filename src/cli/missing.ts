import * as z from "zod";
import type { Outline } from "../operations/catalogue/outline.ts";
import { parseIssueReference } from "../util/references.ts";
import type { Reply } from "../util/refusal.ts";
import type { Arguments } from "./arguments.ts";
import { commandOf } from "./command-words.ts";
import type { Session } from "./session.ts";

const reposSchema = z.object({ repos: z.array(z.object({ repo: z.string() })) });

/** A refusal for want of an issue or a repo, in terms of what the person has to type. Any other reply stays as it is. */
export async function withMissingNamed(
  reply: Reply,
  operation: Outline,
  given: Arguments,
  session: Session,
): Promise<Reply> {
  if (reply.ok || !/^(repo|issue_number): is required, and /.test(reply.message)) return reply;
  const words = operation.command?.words ?? [];
  const takesIssue = words.includes("issue");
  if (!takesIssue && reply.field !== "repo") return reply;
  const number = parseIssueReference(`${given.issue ?? given.issue_number}`)?.number;
  if (takesIssue && number === undefined)
    return { ...reply, message: "<issue> is required, and takes owner/repo#4, a number or an issue's URL." };

  const served = reposSchema.safeParse(await session.call("list_repos", { limit: 1 })).data?.repos[0]?.repo;
  const typed = (repo: string): string =>
    takesIssue ? `${repo}#${number}` : words.includes("repo") ? repo : `--repo ${repo}`;
  const example = served === undefined ? "" : `, as in "issuecommand ${commandOf(operation)} ${typed(served)}"`;
  return {
    ...reply,
    message: `Say which repo: give ${typed("owner/repo")}${example}. "issuecommand repos" lists them.`,
  };
}
