import * as z from "zod";
import { sameName } from "../../util/names.ts";
import { REPO_NAME } from "../../util/references.ts";
import type { Refusal, Reply } from "../../util/refusal.ts";
import { artifactSchema } from "../../workflow/records.ts";
import { versionOf, type WholeArtifact } from "../../workflow/whole-artifact.ts";
import { fileNameOf } from "./artifact-file.ts";
import { type ArtifactFolder, LIMITS, tooMuch } from "./artifact-folder.ts";

export type Caller = (name: string, args: object) => Promise<Reply>;

const pageSchema = z.object({
  origin: z.uuid(),
  repo: z.string().regex(REPO_NAME).optional(),
  kinds: z.array(z.string()),
  artifacts: z.array(
    z.object({
      repo: z.string().regex(REPO_NAME),
      issue_number: z.int().positive(),
      version: z.string(),
      artifact: artifactSchema.extend({ text: z.string().optional() }),
    }),
  ),
  next_cursor: z.string().optional(),
});
type Dump = z.infer<typeof pageSchema>;

/** One artifact, as each side has it. */
export interface Pair {
  key: string;
  repo: string;
  number: number;
  /** Where its file is, or is to be. */
  path: string;
  stored?: WholeArtifact;
  file?: { artifact: WholeArtifact; stamp: string };
  /** Why it can be moved in neither direction. */
  fault?: string;
  /** Whether a file of its issue could not be read. That might be its own. */
  isInDoubt?: boolean;
}

interface Fault {
  repo: string;
  number: number;
  path: string;
  fault: string;
  /** Its whole repo is one that the daemon does not serve to this caller. */
  isUnserved?: boolean;
}

export interface Survey {
  ok: true;
  origin: string;
  pairs: Pair[];
  faults: Fault[];
  /** Whether neither side has the artifact of this key any more. */
  isGone(key: string): boolean;
}

/** Reads both sides, and matches their artifacts by issue, kind and name, whatever the files are called. */
export async function survey(folder: ArtifactFolder, call: Caller, only?: string): Promise<Survey | Refusal> {
  const dump = await dumpOf(call, only);
  if (!dump.ok) return dump;
  const pairs = new Map<string, Pair>();
  const faults: Fault[] = [];
  const issueOf = (repo: string, number: number): string => `${repo.toLowerCase()}/${number}`;
  function pairFor(repo: string, number: number, { kind, name }: WholeArtifact): Pair {
    const key = JSON.stringify([issueOf(repo, number), kind, name.toLowerCase()]);
    const pair = pairs.get(key) ?? { key, repo, number, path: "" };
    pairs.set(key, pair);
    return pair;
  }
  for (const { repo, issue_number, version, artifact } of dump.artifacts) {
    const fault = version === versionOf(artifact) ? undefined : "the daemon withholds a part of it from this key";
    Object.assign(pairFor(repo, issue_number, artifact), { stored: artifact, fault });
  }

  const homes = new Map<string, string>();
  const taken = new Set<string>();
  for (const [named, issues] of Map.groupBy(folder.issues(), ({ repo }) => repo)) {
    // A folder may still have a repo's former name.
    const isListed = dump.artifacts.find(({ repo }) => sameName(repo, named));
    const served = isListed ?? (await call("dump_artifacts", { repo: named }));
    const repo = typeof served.repo === "string" && !("reason" in served) ? served.repo : undefined;
    if (dump.repo !== undefined && !sameName(repo, dump.repo)) continue;
    if (repo === undefined) {
      faults.push({
        repo: named,
        number: 0,
        path: named,
        fault: `${"message" in served && served.message}`,
        isUnserved: true,
      });
      continue;
    }
    if (!homes.has(repo.toLowerCase())) homes.set(repo.toLowerCase(), named);
    for (const { number, path: home } of issues) {
      if (!homes.has(issueOf(repo, number))) homes.set(issueOf(repo, number), home);
      for (const { path, ...read } of folder.read(home, dump.kinds)) {
        if ("fault" in read) {
          faults.push({ repo, number, path, ...read });
          continue;
        }
        taken.add(path.toLowerCase());
        const pair = pairFor(repo, number, read.artifact);
        if (pair.file) pair.fault = `${path} has the same kind and name. Remove or rename one`;
        else Object.assign(pair, { path, file: read });
      }
    }
  }

  const doubted = new Set(faults.map(({ repo, number }) => issueOf(repo, number)));
  for (const pair of pairs.values()) {
    const { repo, number, stored, file } = pair;
    if (file || !stored) continue;
    const home = homes.get(issueOf(repo, number)) ?? `${homes.get(repo.toLowerCase()) ?? repo.toLowerCase()}/${number}`;
    const usual = `${home}/${fileNameOf(stored)}`;
    pair.path = taken.has(usual.toLowerCase()) ? `${home}/${fileNameOf(stored, true)}` : usual;
    pair.isInDoubt = doubted.has(issueOf(repo, number));
    taken.add(pair.path.toLowerCase());
  }
  const inOrder = [...pairs.values()].sort((a, b) => a.path.localeCompare(b.path, "en", { numeric: true }));
  const unsure = [...new Set(faults.map(({ repo }) => repo))];
  const isIn = (key: string, repo: string): boolean => key.startsWith(`["${repo.toLowerCase()}/`);
  const isGone = (key: string): boolean =>
    !pairs.has(key) && (dump.repo === undefined || isIn(key, dump.repo)) && !unsure.some((repo) => isIn(key, repo));
  return { ok: true, origin: dump.origin, pairs: inOrder, faults, isGone };
}

async function dumpOf(call: Caller, repo: string | undefined): Promise<({ ok: true } & Dump) | Refusal> {
  const artifacts: Dump["artifacts"] = [];
  let size = 0;
  for (let cursor: string | undefined; ; ) {
    const reply = await call("dump_artifacts", { repo, cursor });
    if (!reply.ok) return reply;
    const page = pageSchema.parse(reply);
    artifacts.push(...page.artifacts);
    for (const { artifact } of page.artifacts) size += artifact.text?.length ?? 0;
    if (artifacts.length > LIMITS.artifacts || size > LIMITS.bytes) throw tooMuch("The daemon");
    cursor = page.next_cursor;
    if (cursor === undefined) return { ok: true, ...page, artifacts };
  }
}
