import * as z from "zod";
import type { Caller } from "../../access/caller.ts";
import type { Invoke } from "../../operations/catalogue/operation.ts";
import type { Services } from "../../operations/catalogue/services.ts";
import type { Reply } from "../../util/refusal.ts";
import { DEMO_REPO, type Story } from "./script.ts";

/** What the simulation has of a daemon and of time. The past and the present differ only in this. */
export interface Stage {
  invoke: Invoke;
  services: Services;
  /** Lets that much of an agent's working time pass. */
  pass(minutes: number): Promise<void>;
  /** From 0 up to 1. */
  random(): number;
  pullUrl(issueNumber: number): string;
}

export const SIMULATOR: Caller = { transport: "rest", role: "admin", scopes: [] };

const grantShape = z.object({ claim_id: z.string(), issue_number: z.number(), body: z.string().optional() });
export type Grant = z.infer<typeof grantShape> & { agent_id: string };

export function call(
  { invoke }: Pick<Stage, "invoke">,
  name: string,
  args: object,
  caller = SIMULATOR,
): Promise<Reply> {
  return invoke(name, args, { caller });
}

/** Claims that issue, or the best one. */
export async function take(
  stage: Stage,
  agent_id: string,
  issue_number?: number,
  caller?: Caller,
): Promise<Grant | undefined> {
  const operation = issue_number === undefined ? "next_issue" : "claim_issue";
  const named = issue_number === undefined ? undefined : { issue_number };
  const reply = await call(stage, operation, { agent_id, repo: DEMO_REPO, ...named }, caller);
  const grant = reply.ok ? grantShape.safeParse(reply).data : undefined;
  return grant && { ...grant, agent_id };
}

/** Files an issue, and returns its number. */
export async function file(stage: Stage, story: Story): Promise<number | undefined> {
  const reply = await call(stage, "create_issue", { repo: DEMO_REPO, ...story, force: true });
  return z.object({ issue_number: z.number() }).safeParse(reply).data?.issue_number;
}
