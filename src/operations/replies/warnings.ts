import * as z from "zod";
import { cutText } from "../../util/cut-text.ts";
import type { Reply } from "../../util/refusal.ts";

const MOST_WARNINGS = 5;
const LONGEST_WARNING = 400;

/** The `warnings` field of a reply: absent when there is nothing to say, and always small. */
export function warningsOf(...warnings: (string | false | undefined)[]): string[] | undefined {
  const said = warnings.filter((warning) => typeof warning === "string");
  return said.length > 0
    ? said.slice(0, MOST_WARNINGS).map((warning) => cutText(warning, LONGEST_WARNING, LONGEST_WARNING))
    : undefined;
}

const warningsSchema = z.array(z.string()).catch([]);

export function withWarningsFirst(reply: Reply, warnings: string[]): Reply {
  return warnings.length > 0
    ? { ...reply, warnings: warningsOf(...warnings, ...warningsSchema.parse(reply.warnings)) }
    : reply;
}
