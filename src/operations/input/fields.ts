import * as z from "zod";
import { TOOLSETS } from "../../../config.ts";
import { MAX_PATHS } from "../../claims/paths.ts";
import { PRIORITIES } from "../../priorities.ts";
import { SIZES } from "../../types.ts";
import { REPO_NAME } from "../../util/references.ts";

export const LIMITS = { name: 200, note: 2_000, url: 2_000, filter: 1_000, cursor: 1_000, list: 10_000 };

export function text(maxLength: number): z.ZodString {
  return z.string(`takes text of 1 to ${maxLength} characters`).min(1).max(maxLength);
}

export function wholeNumber(min: number, max: number): z.ZodNumber {
  return z.number(`takes a whole number from ${min} to ${max}`).int().min(min).max(max);
}

export function oneOf<const Option extends string>(options: readonly Option[]): z.ZodEnum<{ [O in Option]: O }> {
  return z.enum(options, `takes one of ${options.join(", ")}`);
}

export const agentId = text(LIMITS.name);
export const claimId = text(LIMITS.name);
export const issueNumber = wholeNumber(1, 2 ** 31 - 1);
export const repo = z
  .string("takes owner/name, a URL or a git remote")
  .max(LIMITS.name)
  .regex(REPO_NAME)
  .describe("owner/name");
export const branchName = z
  .string("takes a git branch name")
  .max(LIMITS.name)
  .regex(/^(?!.*(\.\.|\/\.|\/\/|\.lock$|[./]$))\w[\w./-]*$/);
export const pathList = z
  .array(z.string("takes files, folders or globs"), `takes up to ${MAX_PATHS} files, folders or globs`)
  .max(MAX_PATHS)
  .optional();
export const toolsets = z.array(oneOf(TOOLSETS)).optional();
export const cursor = text(LIMITS.cursor).optional();
export const paging = { limit: wholeNumber(1, LIMITS.list).optional(), cursor };
export const issueFilters = {
  label: text(LIMITS.filter).optional().meta({ description: "Comma-separated, all required", commaList: true }),
  milestone: text(LIMITS.filter).optional(),
  type: text(LIMITS.filter).optional().meta({ description: "bug, feature, docs, chore…", commaList: true }),
  exclude_type: text(LIMITS.filter).optional().meta({ commaList: true }),
  max_priority: oneOf(PRIORITIES).optional().describe("This urgent or more"),
  max_size: oneOf(SIZES).optional().meta({ description: "Skips unsized", toolset: "backlog" }),
};
export type IssueFilters = z.infer<z.ZodObject<typeof issueFilters>>;

export const phaseFilter = text(LIMITS.filter)
  .optional()
  .meta({ description: "Only issues in this phase", commaList: true, toolset: "workflow" });

export const flag = z.boolean("takes true or false").optional();
