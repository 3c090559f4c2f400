import { mkdir, readdir, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import * as z from "zod";
import { mergedFixSchema } from "../lifecycle/merged-fix.ts";
import { issueSchema, repoSchema } from "../types.ts";
import { breathe } from "../util/clock.ts";
import { noteGarbage } from "../util/garbage.ts";
import { parseJson } from "../util/json.ts";
import { type Disk, replaceFile } from "./disk.ts";
import { wholeLines } from "./read-files.ts";

/** Raised whenever the mirror holds something new, since an older cache would pass for current behind its ETags. */
const CACHE_VERSION = 5;
const ISSUES_PER_LINE = 200;
/** A byte of the cache holds about this many times as much of an issue as one of GitHub's, and leaves as much more garbage. */
const DENSITY = 3;

const openPullSchema = z.object({
  title: z.string(),
  closes: z.array(z.string()),
  loose: z.array(z.string()).optional(),
  mentions: z.array(z.string()).optional(),
  created_at: z.string(),
  url: z.string(),
  by_stranger: z.boolean(),
  outside: z.object({ author: z.string(), closes: z.array(z.string()) }).optional(),
});
const headSchema = z.object({
  version: z.literal(CACHE_VERSION),
  source: z.string(),
  repo: repoSchema,
  checked_at: z.number(),
  /** Every change before this time is in it. A repo that was listed but never polled has no other such time. */
  seen_at: z.number().optional(),
  checkpoint: z.unknown(),
  pulls: z.array(z.tuple([z.number(), openPullSchema])),
  merged_fixes: z.array(z.tuple([z.number(), mergedFixSchema])),
  native_blockers: z.array(z.tuple([z.number(), z.object({ count: z.number(), references: z.array(z.string()) })])),
  /** The keys of its issues' blockers that are known to be closed. */
  closed_blockers: z.array(z.string()),
  dropped_blockers: z.array(z.string()),
  authors: z.array(z.tuple([z.string(), z.object({ may_write: z.boolean(), asked_at: z.number() })])).optional(),
  issue_count: z.number(),
});
const issuesSchema = z.array(issueSchema);

export type CachedRepo = Omit<z.infer<typeof headSchema>, "version" | "source" | "issue_count"> & {
  issues: z.infer<typeof issuesSchema>;
};

/** Keeps the mirror for a warm start. Losing it loses nothing, so whatever is unreadable is passed over. */
export interface MirrorCache {
  /** Where on this machine the mirror may put what it keeps out of memory. */
  readonly scratchFolder: string;
  load(): AsyncIterable<CachedRepo>;
  save(cached: CachedRepo): Promise<void>;
  remove(repoId: string): Promise<void>;
}

export function* encodeCachedRepo(source: string, { issues, ...head }: CachedRepo): Generator<string> {
  yield `${JSON.stringify({ version: CACHE_VERSION, source, ...head, issue_count: issues.length })}\n`;
  for (let start = 0; start < issues.length; start += ISSUES_PER_LINE) {
    yield `${JSON.stringify(issues.slice(start, start + ISSUES_PER_LINE))}\n`;
  }
}

export async function decodeCachedRepo(source: string, bytes: Buffer): Promise<CachedRepo | undefined> {
  const lines = wholeLines(bytes);
  const head = headSchema.safeParse(parseJson(lines.next().value?.text ?? "")).data;
  if (head?.source !== source) return undefined;
  const issues: CachedRepo["issues"] = [];
  for (const { text } of lines) {
    issues.push(...(issuesSchema.safeParse(parseJson(text)).data ?? []));
    noteGarbage(text.length * DENSITY);
    await breathe();
  }
  return issues.length === head.issue_count ? { ...head, issues } : undefined;
}

export function folderMirrorCache(disk: Disk, folder: string, source: string): MirrorCache {
  const pathOf = (repoId: string): string => join(folder, `${encodeURIComponent(repoId)}.jsonl`);
  return {
    scratchFolder: dirname(folder),
    async *load() {
      for (const name of await readdir(folder).catch(() => [])) {
        const bytes = name.endsWith(".jsonl") && (await readFile(join(folder, name)).catch(() => undefined));
        const cached = bytes && (await decodeCachedRepo(source, bytes));
        if (cached) yield cached;
      }
    },
    async save(cached) {
      await mkdir(folder, { recursive: true, mode: 0o700 });
      await replaceFile(disk, pathOf(cached.repo.id), encodeCachedRepo(source, cached));
    },
    remove: (repoId) => disk.remove(pathOf(repoId)),
  };
}
