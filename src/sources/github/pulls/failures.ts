import * as z from "zod";
import type { Repo } from "../../../types.ts";
import type { FailedCheck } from "../../pull-status.ts";
import { ignoreSourceError } from "../../source-error.ts";
import { itemsOf, optionalRead, type Reader } from "../api/optional-reads.ts";
import { listUrl } from "../api/pages.ts";
import { optionalText } from "../payloads.ts";
import type { CheckDetail } from "./checks.ts";
import { readLogEnd } from "./job-log.ts";

/** Actions adds this to every failed job, and it tells nothing. */
const EXIT_CODE = /^(The )?process .*(completed|failed) with exit code \d+/i;

const annotationPayload = z.object({
  path: z.string(),
  start_line: z.number().nullish(),
  annotation_level: optionalText,
  message: optionalText,
});
const jobsPayload = z
  .object({ jobs: z.array(z.object({ id: z.number(), conclusion: optionalText })) })
  .transform(({ jobs }) => jobs);

/** Finds out why a check failed: its annotations, or else the end of its log. What cannot be read is left out. */
export function createFailureReader(reader: Reader): (repo: Repo, check: CheckDetail) => Promise<FailedCheck> {
  const readAnnotations = optionalRead(reader, z.array(annotationPayload));
  const readJobs = optionalRead(reader, jobsPayload);

  async function explain(repo: Repo, { id, kind, has_annotations }: CheckDetail): Promise<Partial<FailedCheck>> {
    const all = has_annotations ? itemsOf(await readAnnotations(repo, listUrl(`/check-runs/${id}/annotations`))) : [];
    const annotations = all
      .filter(
        ({ annotation_level = "failure", message = "" }) => annotation_level === "failure" && !EXIT_CODE.test(message),
      )
      .map(({ path, start_line, message = "" }) => ({ path, line: start_line ?? undefined, message }));
    if (annotations.length > 0) return { annotations };
    const jobs = kind === "workflow_run" ? itemsOf(await readJobs(repo, listUrl(`/actions/runs/${id}/jobs`))) : [];
    const job = kind === "job" ? id : jobs.find(({ conclusion }) => conclusion === "failure")?.id;
    return { log: job === undefined ? undefined : await readLogEnd(reader, repo, job) };
  }

  return async (repo, check) => {
    const found = await explain(repo, check).catch(ignoreSourceError);
    return { name: check.name, url: check.url, summary: check.summary, ...found };
  };
}
