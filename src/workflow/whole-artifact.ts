import { createHash } from "node:crypto";
import * as z from "zod";

/** Twice what may be put, since `move_artifact` lets a text grow that far. */
const LONGEST_TEXT = 130_000;
const KIND = /^[a-z][\w-]{0,49}$/i;

function upTo(field: string, most: number): z.ZodString {
  // Worded only when needed, since loading a locale would slow every start.
  const error = (): string => `${field} takes text of 1 to ${most.toLocaleString("en")} characters`;
  return z.string({ error }).min(1).max(most);
}

/** An artifact with its text, as it travels between a daemon and a folder. One that a person wrote has no time. */
export const wholeArtifactSchema = z
  .strictObject({
    kind: z.string("kind takes one word, such as plan").regex(KIND),
    name: upTo("name", 100),
    path: upTo("path", 500).optional(),
    covers: z.array(upTo("each of covers", 100), "covers takes a list of up to 20 names").max(20).optional(),
    agent_id: upTo("agent_id", 200).optional(),
    updated_at: z.iso
      .datetime({ offset: true, error: "updated_at takes a time such as 2026-03-02T09:00:00Z" })
      .transform((time) => new Date(time).toISOString())
      .optional(),
    text: upTo("the body", LONGEST_TEXT).optional(),
  })
  .refine(({ text, path }) => (text === undefined) !== (path === undefined), "it needs a text or a path, and not both");
export type WholeArtifact = z.infer<typeof wholeArtifactSchema>;

/** Equal for equal content. The time is left out, since each daemon dates an edited file by its own clock. */
export function versionOf({ kind, name, path, covers, agent_id, text }: WholeArtifact): string {
  return createHash("sha256")
    .update(JSON.stringify([kind, name, path, covers, agent_id, text]))
    .digest("hex")
    .slice(0, 32);
}
