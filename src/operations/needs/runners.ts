import * as z from "zod";
import { refuse } from "../../util/refusal.ts";
import { inScopes } from "../../util/repo-scope.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { agentId, repo, wholeNumber } from "../input/fields.ts";
import { oneLine } from "../replies/one-line.ts";
import { WHY_CHARS } from "./gather.ts";
import { MOST_PAUSED_RUNNERS } from "./paused-runners.ts";

const YEAR_IN_SECONDS = 31_536_000;

export const reportRunner = defineOperation({
  name: "report_runner",
  description:
    "For a runner: says that it is paused, or no longer is. A pause lapses unless it is reported again within two minutes. The reply's try_now asks the runner to end it.",
  effect: "writes",
  audit: false,
  route: { method: "POST", path: "/api/runners" },
  input: z.object({
    agent_id: agentId,
    repo,
    paused: z.boolean("takes true or false"),
    why: z.string("takes text").optional().describe(`Cut to one line of ${WHY_CHARS} characters`),
    paused_seconds: wholeNumber(0, YEAR_IN_SECONDS).default(0).describe("For how long it has been paused"),
    retry_seconds: wholeNumber(0, YEAR_IN_SECONDS).default(0).describe("Until it tries again; 0 while it is trying"),
  }),
  handler(input, { runners, directory, mirror, caller, clock }) {
    const refusal = directory.checkAllowed(input.repo, caller.scopes);
    if (refusal) return refusal;
    const name = { agentId: input.agent_id, key: caller.key };
    if (!input.paused) {
      runners.end(name);
      return { ok: true, try_now: false };
    }
    const try_now = runners.hear({
      ...name,
      repo: mirror.named(input.repo)?.name ?? input.repo,
      why: oneLine(input.why ?? "", WHY_CHARS) || "It gave no reason.",
      since: clock.now() - input.paused_seconds * 1000,
      retryAt: input.retry_seconds > 0 ? clock.now() + input.retry_seconds * 1000 : undefined,
    });
    if (try_now === undefined)
      return refuse("rate_limited", `At most ${MOST_PAUSED_RUNNERS} paused runners are listed.`);
    return { ok: true, try_now };
  },
});

export const retryRunner = defineOperation({
  name: "retry_runner",
  description: "Has a paused runner try again now, instead of waiting out its pause.",
  effect: "writes",
  role: "admin",
  command: { name: "retry", words: ["agent_id"] },
  route: { method: "POST", path: "/api/runners/retry" },
  input: z.object({ agent_id: agentId }),
  handler({ agent_id }, { runners, caller }) {
    const named = runners.all().filter((runner) => runner.agentId === agent_id && inScopes(caller.scopes, runner.repo));
    const [first] = named;
    if (!first) return refuse("not_found", "No runner of that name is paused. Call get_needs to see those that are.");
    for (const runner of named) runners.hurry(runner);
    return { ok: true, agent_id, repo: first.repo };
  },
});
