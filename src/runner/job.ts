import * as z from "zod";
import { overlapsSchema } from "./authority.ts";

const attemptSchema = z.object({
  agent_id: z.string(),
  ended_at: z.string(),
  outcome: z.string().optional(),
  reason: z.string().optional(),
  last_note: z.string().optional(),
  pr_url: z.string().optional(),
});

/** The reply of `get_job`. */
export const jobSchema = z.object({
  issue: z.string(),
  repo: z.string(),
  issue_number: z.number(),
  title: z.string(),
  url: z.string().optional(),
  body: z.string(),
  untrusted: z.boolean().optional(),
  comments: z.array(z.object({ author: z.string().optional(), created_at: z.string(), body: z.string() })),
  previous_attempts: z.array(attemptSchema).optional(),
  artifacts: z.array(z.object({ name: z.string(), text: z.string() })),
  progress: z
    .object({
      workflow: z.string(),
      phase: z.string(),
      hand_over: z.object({ agent_id: z.string(), reason: z.string().optional() }).optional(),
    })
    .optional(),
  grooming: z.object({ groomed_at: z.iso.datetime(), pathspecs: z.array(z.string()) }).optional(),
  branch: z.string().optional(),
  overlaps: overlapsSchema,
  warnings: z.array(z.string()).optional(),
});
export type Job = z.infer<typeof jobSchema>;
