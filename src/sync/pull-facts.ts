import { type Pull, pullKey } from "../claims/pull.ts";
import type { StateChange } from "../lifecycle/reopening.ts";
import { type Sighting, seen } from "../lifecycle/turn.ts";
import { resolve } from "../queue/links.ts";
import type { Mirror } from "../queue/mirror.ts";
import type { IssueSource, PullReadOptions } from "../sources/issue-source.ts";
import { SourceError } from "../sources/source-error.ts";
import type { Reference } from "../text/body-links.ts";
import { splitIssueKey } from "../types.ts";

/** What one round of reads has shown about an issue's pull requests. */
export interface Findings {
  /** Taken before the reads began. */
  ticket: number;
  /** By pull key. */
  sightings: Map<string, Sighting>;
  /** The issue's closes and reopenings, if a merge makes them matter. */
  changes: StateChange[];
}

/** Nothing happens to a pull request after its merge. A closed one may be reopened. */
export function mayChange({ at, state }: Pull): boolean {
  return at !== undefined && state !== "merged";
}

/** Reads those of `pulls` that may have changed. The answer is whole, or else why the source could not give it. */
export async function gatherFindings(
  key: string,
  pulls: Pull[],
  { source, mirror }: { source: IssueSource; mirror: Mirror },
  options: PullReadOptions,
): Promise<Findings | SourceError> {
  const findings: Findings = { ticket: mirror.ticket(), sightings: new Map(), changes: [] };
  async function look(pull: string): Promise<void> {
    const { repoId, number } = splitIssueKey(pull);
    const repo = mirror.repos.get(repoId);
    if (!repo) return;
    const status = await source.readPull(repo, number, options);
    const namesIssue = (reference: Reference): boolean => resolve(mirror, repo, reference).key === key;
    const { closes = [], partOf = [] } = status?.text ?? {};
    const says = closes.some(namesIssue)
      ? "closes"
      : partOf.some(namesIssue)
        ? "part"
        : closes.length > 0
          ? "others"
          : undefined;
    findings.sightings.set(pull, status ? { ...status, says } : { state: "unseen" });
  }

  try {
    await Promise.all([...new Set(pulls.filter(mayChange).flatMap((pull) => pullKey(pull) ?? []))].map(look));
    const { repoId, number } = splitIssueKey(key);
    const home = mirror.repos.get(repoId);
    const now = withFindings(pulls, findings, 0);
    const mayFinish =
      now.some(({ state }) => state === "merged") && now.some((pull, at) => pull.state !== pulls[at]?.state);
    if (!mayFinish || (home && mirror.absence(home, number)?.kind === "closed")) return findings;
    if (!home) return new SourceError("not_found", "Its repo is not being served.");
    return { ...findings, changes: await source.readStateChanges(home, number, options) };
  } catch (error) {
    if (error instanceof SourceError) return error;
    throw error;
  }
}

export function withFindings(pulls: Pull[], { sightings }: Findings, beganAt: number): Pull[] {
  return pulls.map((pull) => {
    const sighting = sightings.get(pullKey(pull) ?? "");
    return sighting ? seen(pull, sighting, beganAt) : pull;
  });
}
