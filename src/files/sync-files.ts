import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { parseIssueFile } from "../sources/markdown/issue-file.ts";
import { subfolder } from "../sources/markdown/issues-folder.ts";
import { readPlainFile, readPlainText } from "../sources/markdown/read-file.ts";
import { readUnfetched, UNFETCHED_FILE, type Unfetched } from "../sources/markdown/unfetched.ts";
import { writeWhole } from "../sources/markdown/write-file.ts";
import { firstIssue } from "../storage/read-files.ts";
import { UserError } from "../util/errors.ts";
import { parseJson } from "../util/json.ts";
import type { Fields } from "./fields.ts";
import { fieldsOf, fieldsSchema } from "./fields.ts";
import type { Stamp } from "./file-text.ts";
import { fileFor, withFields } from "./file-text.ts";

const progressSchema = z.looseObject({ last_full_pull: z.string().nullish(), lacks_projects: z.boolean().optional() });
const configSchema = z.looseObject({ sync: progressSchema.nullish() });
const attemptSchema = z.object({ marker: z.string(), triedAt: z.string() });
const journalSchema = z.object({
  /** By draft id. `sent` stays as it was at the first try, so that an edit made since is pushed as one. */
  drafts: z.record(z.string(), attemptSchema.extend({ sent: fieldsSchema, number: z.number().optional() })),
  /** By the hash of a comment's issue and text. */
  comments: z.record(z.string(), attemptSchema),
});
export type PushJournal = z.infer<typeof journalSchema>;

/** What `.sync/` holds: each issue as last synced, how far pulls have come, and what a push has under way. */
export class SyncFiles {
  private readonly folder: string;
  private readonly originals: string;

  constructor(private readonly root: string) {
    this.folder = subfolder(root, ".sync");
    this.originals = subfolder(this.folder, "originals");
  }

  /** One that cannot be read counts as none, which turns every difference into a conflict. */
  original(id: string): { bytes: Uint8Array; fields: Fields } | undefined {
    try {
      const { bytes } = readPlainFile(join(this.originals, `${id}.md`));
      return { bytes, fields: fieldsOf(parseIssueFile(bytes)) };
    } catch {
      return undefined;
    }
  }

  originalIds(): string[] {
    return (existsSync(this.originals) ? readdirSync(this.originals) : []).flatMap(
      (name) => /^\d+(?=\.md$)/.exec(name) ?? [],
    );
  }

  saveOriginal(id: string, fields: Fields, stamp?: Stamp): Promise<void> {
    const known = this.original(id);
    return writeWhole(
      join(this.originals, `${id}.md`),
      known ? withFields(known.bytes, fields, stamp) : fileFor(fields, stamp),
    );
  }

  get lastPull(): string | undefined {
    return this.read("config.json", configSchema)?.sync?.last_full_pull ?? undefined;
  }

  setLastPull(last_full_pull: string): Promise<void> {
    return this.setProgress({ last_full_pull });
  }

  /** Whether the last push that needed Projects found none, in which case `projects` is only kept. */
  get lacksProjects(): boolean {
    return this.read("config.json", configSchema)?.sync?.lacks_projects ?? false;
  }

  async setLacksProjects(lacks: boolean): Promise<void> {
    if (lacks !== this.lacksProjects) await this.setProgress({ lacks_projects: lacks || undefined });
  }

  unfetched(): Unfetched {
    return readUnfetched(this.root);
  }

  async saveUnfetched(unfetched: Unfetched): Promise<void> {
    if (!Bun.deepEquals(unfetched, this.unfetched())) await this.write(UNFETCHED_FILE, unfetched);
  }

  async tieTo(repoName: string): Promise<void> {
    const [owner, repo] = repoName.split("/");
    mkdirSync(this.originals, { recursive: true });
    await this.write("config.json", { repository: { owner, repo }, sync: {} });
  }

  journal(): PushJournal {
    return this.read("push.json", journalSchema) ?? { drafts: {}, comments: {} };
  }

  async saveJournal(journal: PushJournal): Promise<void> {
    if (Object.keys({ ...journal.drafts, ...journal.comments }).length > 0) await this.write("push.json", journal);
    else rmSync(join(this.folder, "push.json"), { force: true });
  }

  private setProgress(progress: z.infer<typeof progressSchema>): Promise<void> {
    const config = z.looseObject({}).parse(this.read("config.json", z.unknown()));
    return this.write("config.json", { ...config, sync: { ...configSchema.parse(config).sync, ...progress } });
  }

  private read<T>(name: string, schema: z.ZodType<T>): T | undefined {
    const path = join(this.folder, name);
    if (!existsSync(path)) return undefined;
    const parsed = schema.safeParse(parseJson(readPlainText(path, Number.POSITIVE_INFINITY)));
    if (parsed.success) return parsed.data;
    throw new UserError(`${path} is damaged: ${firstIssue(parsed.error)}. Restore it, or remove it.`);
  }

  private write(name: string, value: object): Promise<void> {
    return writeWhole(join(this.folder, name), `${JSON.stringify(value, undefined, 2)}\n`);
  }
}
