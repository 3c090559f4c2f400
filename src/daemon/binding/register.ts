import * as z from "zod";
import type { Settings } from "../../../config.ts";
import { Table } from "../../claims/change.ts";
import { type Stretch, stretchSchema } from "../../claims/state-store.ts";
import { FOLDER_ID_PREFIX, folderRepoId, openIssuesFolder } from "../../sources/markdown/issues-folder.ts";
import { folderStampSchema, stampFolder } from "../../util/folder-stamp.ts";
import { serverAddress } from "../../util/server-address.ts";

/** A folder has a `repo_id`. A source that an earlier release served may have neither `server` nor `folder`. */
const placeSchema = z.object({
  server: z.string().optional(),
  folder: folderStampSchema.optional(),
  repo_id: z.string().optional(),
});
export type Place = z.infer<typeof placeSchema>;

const knownSchema = placeSchema.extend({
  /** Its parts of the history. Only the served source has one with no end. */
  stretches: z.array(stretchSchema),
  /** Whether some of its ended claims bear another repo id. */
  was_renamed: z.boolean().optional(),
});
export type KnownSource = z.infer<typeof knownSchema>;

const registerSchema = z.object({
  sources: z.array(knownSchema),
  /** The position in `sources` of the one whose claims and rows are in use. */
  served: z.number(),
  /** How many claims had ended before the state knew its sources. */
  ended_before: z.number(),
  /** How many ended claims are not the served source's. */
  ended_elsewhere: z.number(),
});
export type Register = z.infer<typeof registerSchema>;

/** One row: every source that this state has served. */
export const registerTable = new Table("sources", registerSchema);
export const REGISTER_KEY = "all";

export function placeOf({ ISSUES_DIR, GITHUB_API_URL }: Settings): Place {
  if (ISSUES_DIR === undefined) return { server: serverAddress(GITHUB_API_URL) };
  const folder = openIssuesFolder(ISSUES_DIR);
  return { folder: stampFolder(folder.root), repo_id: folderRepoId(folder) };
}

export function nameOf({ server, folder, repo_id }: Place): string {
  return server ?? folder?.path ?? repo_id ?? "GitHub";
}

/** Among the claims that ended before the state knew its sources, only the repo id tells whose each is. */
export function earlyStretch({ repo_id }: Place, endedBefore: number): Stretch {
  return { after: 0, up_to: endedBefore, ...(repo_id ? { repo_id } : { not_prefix: FOLDER_ID_PREFIX }) };
}
