import * as z from "zod";
import { type Claim, keyOf } from "../../claims/claim.ts";
import type { Reply } from "../../util/refusal.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { listActive } from "../core/read-claims.ts";
import { agentId, paging, repo } from "../input/fields.ts";
import { invalid } from "../input/input.ts";
import { showStatus, whereItStands } from "./present.ts";
import { subjectFields, subjectOf } from "./subject.ts";

const agentInput = z.object({ agent_id: agentId, repo: repo.optional(), ...paging });

async function listHeld(input: z.infer<typeof agentInput>, context: Context): Promise<Reply> {
  const show = (claim: Claim): object => {
    const name = context.mirror.repoNameOf(claim);
    const { claim_id, issue_number, issue_title: title, status } = claim;
    return { repo: name, issue_number, title, claim_id, status, ...whereItStands(keyOf(claim), name, context) };
  };
  const listed = await listActive(context.store.state.claimsOf(input.agent_id).values(), input, context, show);
  return listed.ok ? { ok: true, issues: listed.claims, total: listed.total, next_cursor: listed.next_cursor } : listed;
}

export const getWorkflowStatus = defineOperation({
  name: "get_workflow_status",
  toolset: "workflow",
  description:
    "Shows an issue's phase, its next moves and what they need, and its artifacts. Give claim_id, or repo and issue_number. agent_id alone lists that agent's issues.",
  effect: "reads",
  route: { method: "GET", path: "/api/issues/:owner/:repo/:number/workflow" },
  command: { words: ["issue"] },
  input: z.object({ ...subjectFields, agent_id: agentId.optional(), ...paging }),
  async handler({ agent_id, ...input }, context) {
    if (input.claim_id === undefined && input.issue_number === undefined) {
      if (agent_id !== undefined) return listHeld({ ...input, agent_id }, context);
      return invalid("claim_id", "is required, unless agent_id, or repo and issue_number, are given.");
    }
    const subject = await subjectOf(input, context);
    return subject.ok ? showStatus(subject, context) : subject;
  },
});

/** The route of `get_workflow_status` names an issue, so its list needs one of its own. */
export const getAgentWorkflows = defineOperation({
  name: "get_agent_workflows",
  description: "Lists the issues that an agent holds, each with its phase and its next moves.",
  effect: "reads",
  route: { method: "GET", path: "/api/workflows" },
  input: agentInput,
  handler: listHeld,
});
