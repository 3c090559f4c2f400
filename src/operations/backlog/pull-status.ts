import * as z from "zod";
import { visiblePlainText } from "../../text/hidden-text.ts";
import { parseIssueReference } from "../../util/references.ts";
import { refuse } from "../../util/refusal.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { issueNumber, LIMITS, repo, text } from "../input/fields.ts";
import { invalid } from "../input/input.ts";
import { CHECKS_UNKNOWN } from "../replies/fleet-problems.ts";
import { warningsOf } from "../replies/warnings.ts";

export const getPrStatus = defineOperation({
  name: "get_pr_status",
  toolset: "backlog",
  description: "Reads a pull request's checks, reviews and merge state. Give pr_url, or repo and pr_number.",
  effect: "reads",
  route: { method: "GET", path: "/api/repos/:owner/:repo/pulls/:pr_number" },
  command: { words: ["pr_url"] },
  input: z.object({ pr_url: text(LIMITS.url).optional(), repo: repo.optional(), pr_number: issueNumber.optional() }),
  async handler(input, { directory, source, caller }) {
    const named = input.pr_url === undefined ? undefined : parseIssueReference(input.pr_url);
    const [name, number] = [named?.repo ?? input.repo, named?.number ?? input.pr_number];
    if (name === undefined || number === undefined)
      return invalid("pr_url", "takes a pull request's URL, unless repo and pr_number are given.");
    const home = await directory.resolve(name, caller.scopes);
    if (!home.ok) return home;
    const status = await source.readPull(home.repo, number, { withChecks: true });
    if (!status) return refuse("not_found", `${home.repo.name} has no pull request ${number}.`);
    const {
      title,
      url,
      state,
      draft,
      head_sha,
      base,
      into_default_branch,
      has_conflict = false,
      checks,
      review,
    } = status;
    return {
      ok: true,
      repo: home.repo.name,
      pr_number: number,
      title: visiblePlainText(title),
      ...{ url, state, draft, head_sha, base, into_default_branch, has_conflict, review },
      checks: checks && {
        ...checks,
        failing: checks.failing.map(visiblePlainText),
        stalled: checks.stalled?.map(visiblePlainText),
      },
      warnings: warningsOf(checks?.state === "unknown" && CHECKS_UNKNOWN),
    };
  },
});
