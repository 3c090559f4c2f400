import * as z from "zod";
import type { MirrorRepo } from "../../queue/mirror.ts";
import { priorityOverrides } from "../../queue/ranking.ts";
import type { NewMilestone } from "../../sources/issue-writer.ts";
import { includesName, sameName } from "../../util/names.ts";
import type { Reply } from "../../util/refusal.ts";
import { MILESTONES_READ } from "../backlog/closed-work.ts";
import { withAudit } from "../catalogue/auditing.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { flag, LIMITS, repo, text } from "../input/fields.ts";
import { invalid } from "../input/input.ts";
import { refuseSourceError } from "../replies/source-errors.ts";
import { starterLabels } from "./starter-labels.ts";

export const initRepo = defineOperation({
  name: "init_repo",
  description:
    "Creates the priority, type and status labels that a repo lacks. It can add a first milestone, and changes nothing that is there already.",
  effect: "writes",
  role: "admin",
  command: { name: "init-repo", words: ["repo"] },
  route: { method: "POST", path: "/api/repos/:owner/:repo/init" },
  input: z.object({
    repo,
    milestone: text(LIMITS.name).optional().describe("The title of a milestone to create"),
    milestone_due: z.iso.date("takes a date, such as 2030-01-31").optional().describe("Its due date, as YYYY-MM-DD"),
    milestone_description: text(LIMITS.note).optional().describe("What it is for"),
    dry_run: flag,
  }),
  async handler({ repo: name, milestone: title, milestone_due, milestone_description, dry_run }, context) {
    if (title === undefined && (milestone_due ?? milestone_description) !== undefined)
      return invalid("milestone", "is needed with milestone_due or milestone_description.");
    const named = await context.directory.resolve(name, context.caller.scopes);
    if (!named.ok) return named;
    // GitHub takes the day from a time zone of its own, where midnight UTC is still the day before.
    const due_on = milestone_due && `${milestone_due}T12:00:00Z`;
    const milestone = title === undefined ? undefined : { title, due_on, description: milestone_description };
    return context.editor.turns.run(named.repo.id, () => provide(named.repo, milestone, dry_run, context));
  },
});

async function provide(
  home: MirrorRepo,
  milestone: NewMilestone | undefined,
  dryRun: boolean | undefined,
  context: Context,
): Promise<Reply> {
  const { writer } = context.source;
  writer.checkCatalog?.();
  const known = await writer.listLabels(home);
  const labels = starterLabels(known, priorityOverrides(home, context.settings));
  const missing = labels.filter(({ name }) => !includesName(known, name));
  const listed = milestone && (await context.source.listMilestones(home, MILESTONES_READ));
  const isNew = milestone !== undefined && !listed?.milestones.some(({ title }) => sameName(title, milestone.title));
  const created: typeof missing = [];
  try {
    for (const label of dryRun ? [] : missing) {
      await writer.createLabel(home, label.name, { color: label.color, description: label.description });
      created.push(label);
    }
    if (isNew && !dryRun) await writer.createMilestone(home, milestone);
  } catch (error) {
    const refusal = refuseSourceError(error);
    if (created.length === 0) return refusal;
    // What was made before the failure stays, so it belongs in the audit log too.
    await withAudit("init_repo", { repo: home.name }, { ok: true }, context);
    return { ...refusal, message: `${refusal.message} Run it again for the rest.`, created };
  }
  return {
    ok: true,
    repo: home.name,
    dry_run: dryRun,
    changed: !dryRun && (isNew || missing.length > 0),
    existing: labels.filter((label) => !missing.includes(label)).map(({ name }) => name),
    [dryRun ? "would_create" : "created"]: missing,
    milestone: milestone && {
      title: milestone.title,
      result: isNew ? (dryRun ? "would_create" : "created") : "exists",
    },
  };
}
