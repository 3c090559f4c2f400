import * as z from "zod";

const idSchema = z.string("takes an id such as triage_needed").regex(/^[a-z][a-z0-9_]{0,49}$/);
const ids = z.array(idSchema).max(100);

const gateSchema = z
  .string("takes artifact:<kind>, topics_covered, tests_passed, pr_title or pr_body")
  .regex(/^(artifact:[a-z][a-z0-9_]{0,49}|topics_covered|tests_passed|pr_title|pr_body)$/);
const gates = z.array(gateSchema).max(20).default([]);

const phaseSchema = z.strictObject({
  id: idSchema,
  /** The moves allowed, the usual one first. By default the following phase, and past any that are optional. */
  next: ids.optional(),
  optional: z.boolean().default(false),
  /** No work is done in it, so leaving it finishes nothing. */
  waiting: z.boolean().default(false),
  /** It can be moved to from any phase, and is no part of the usual order. */
  from_anywhere: z.boolean().default(false),
  to_enter: gates,
  /** These hold only for a move forward. */
  to_leave: gates,
  action: z.enum(["create_branch", "open_pull_request"]).optional(),
  /** Leaving it needs a verdict, and `blocked` leads here. */
  when_blocked: idSchema.optional(),
});
export type Phase = z.infer<typeof phaseSchema>;

export const workflowSchema = z
  .strictObject({
    phases: z.array(phaseSchema).min(1).max(100),
    /** Whether any move may be made: back freely, and forward past a phase with a justification. */
    skippable: z.boolean().default(false),
  })
  .superRefine(({ phases }, context) => {
    const known = phases.map(({ id }) => id);
    for (const [at, { id, next = [], when_blocked }] of phases.entries()) {
      const fault = (key: string, message: string): void =>
        context.addIssue({ code: "custom", path: ["phases", at, key], message });
      if (known.indexOf(id) < at) fault("id", `${id} is there twice`);
      for (const target of next) if (!known.includes(target)) fault("next", `there is no phase ${target}`);
      if (when_blocked !== undefined && !known.includes(when_blocked))
        fault("when_blocked", `there is no phase ${when_blocked}`);
    }
  });

export const workflowFileSchema = z.record(z.string().regex(/^[a-z][\w-]{0,49}$/), workflowSchema);
export type WorkflowFile = z.infer<typeof workflowFileSchema>;

export type WorkflowInput = z.input<typeof workflowSchema>;

/** An issue starts in the first phase. */
export interface Workflow extends z.infer<typeof workflowSchema> {
  name: string;
}
