import * as z from "zod";
import { type Check, hasFailed, standingChecks } from "../../../lifecycle/checks.ts";
import type { Repo } from "../../../types.ts";
import type { ReadOptions } from "../../issue-source.ts";
import { itemsOf, optionalRead, type Reader } from "../api/optional-reads.ts";
import { listUrl } from "../api/pages.ts";
import { optionalText } from "../payloads.ts";

const ACTIONS = "github-actions";
const SUMMARY_CHARS = 2_000;

/** A check, with where to find out more. */
export interface CheckDetail extends Check {
  kind: "job" | "check_run" | "workflow_run" | "status";
  url?: string;
  summary?: string;
  has_annotations?: boolean;
}

const runPayload = z.object({
  id: z.number().default(0),
  name: z.string(),
  conclusion: optionalText,
  html_url: optionalText,
  app: z.object({ id: z.number().optional(), slug: optionalText }).nullish(),
  check_suite: z.object({ id: z.number() }).nullish(),
  output: z
    .object({ title: optionalText, summary: optionalText, annotations_count: z.number().optional() })
    .transform(({ title, summary, annotations_count }) => ({
      summary: [title, summary].filter(Boolean).join("\n").slice(0, SUMMARY_CHARS) || undefined,
      has_annotations: annotations_count !== 0,
    }))
    .nullish(),
});
type CheckRun = z.infer<typeof runPayload>;
const workflowRunPayload = z.object({
  id: z.number(),
  name: optionalText,
  workflow_id: z.number().optional(),
  check_suite_id: z.number().optional(),
  event: optionalText,
  conclusion: optionalText,
  html_url: optionalText,
});
type WorkflowRun = z.infer<typeof workflowRunPayload>;
const statusPayload = z.object({
  context: z.string(),
  state: z.string(),
  description: optionalText,
  target_url: optionalText,
});

export type CheckReader = (
  repo: Repo,
  sha: string,
  options?: ReadOptions,
) => Promise<{ standing: CheckDetail[]; isWhole: boolean }>;

/** CI is two systems. The combined status is `pending` when there are none, so only its entries are read. */
export function createCheckReader(reader: Reader): CheckReader {
  const listIn = <Item>(field: string, item: z.ZodType<Item>): z.ZodType<Item[]> =>
    z.object({ [field]: z.array(item) }).transform((page) => page[field] ?? []);
  const readRuns = optionalRead(reader, listIn("check_runs", runPayload));
  const readStatuses = optionalRead(reader, listIn("statuses", statusPayload));
  const readWorkflowRuns = optionalRead(reader, listIn("workflow_runs", workflowRunPayload));

  return async (repo, sha, options) => {
    const commit = `/commits/${encodeURIComponent(sha)}`;
    const [runPages, statusPages] = await Promise.all([
      readRuns(repo, listUrl(`${commit}/check-runs`), options),
      readStatuses(repo, listUrl(`${commit}/status`), options),
    ]);
    const runs = itemsOf(runPages);
    const hasRuns = typeof runPages !== "string";
    const workflowRuns =
      runPages === "denied" || hasFailedNamesake(runs)
        ? itemsOf(await readWorkflowRuns(repo, listUrl("/actions/runs", { head_sha: sha }), options))
        : [];
    const statuses = itemsOf(statusPages).map(({ context, state, description, target_url }): CheckDetail => {
      return {
        kind: "status",
        id: 0,
        origin: "status",
        name: context,
        result: state,
        summary: description,
        url: target_url,
      };
    });
    const checks = hasRuns ? runs.map((run) => fromCheckRun(run, workflowRuns)) : workflowRuns.map(fromWorkflowRun);
    return { standing: standingChecks([...checks, ...statuses]), isWhole: hasRuns && statusPages !== "denied" };
  };
}

/** A namesake in another suite is of another workflow, or a later run of the same. Only the workflow runs tell which. */
function hasFailedNamesake(runs: CheckRun[]): boolean {
  return [...Map.groupBy(runs, ({ name }) => name).values()].some(
    (namesakes) =>
      new Set(namesakes.map(({ check_suite }) => check_suite?.id)).size > 1 &&
      namesakes.some(({ conclusion = "" }) => conclusion === "cancelled" || hasFailed({ result: conclusion })),
  );
}

function originOf({ workflow_id, name, event }: WorkflowRun): string {
  return `workflow ${workflow_id ?? name} on ${event}`;
}

function fromCheckRun(run: CheckRun, workflowRuns: WorkflowRun[]): CheckDetail {
  const { id, name, app, check_suite, conclusion = "pending", html_url, output } = run;
  const isJob = (app?.slug ?? ACTIONS) === ACTIONS;
  const workflowRun = check_suite && workflowRuns.find(({ check_suite_id }) => check_suite_id === check_suite.id);
  const suite = workflowRun ? originOf(workflowRun) : `suite ${check_suite?.id} of ${app?.id}`;
  const origin = isJob ? suite : `app ${app?.slug}`;
  return {
    kind: isJob ? "job" : "check_run",
    id,
    name,
    origin,
    result: conclusion,
    url: html_url,
    has_annotations: true,
    ...output,
  };
}

function fromWorkflowRun(run: WorkflowRun): CheckDetail {
  const { id, name = "workflow", conclusion = "pending", html_url } = run;
  return { kind: "workflow_run", id, name, origin: originOf(run), result: conclusion, url: html_url };
}
