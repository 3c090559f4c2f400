import { tmpdir } from "node:os";
import * as z from "zod";
import { breathe } from "../../util/clock.ts";
import type { MirrorCache } from "../mirror-cache.ts";
import { decodeCachedRepo, encodeCachedRepo } from "../mirror-cache.ts";
import type { Database } from "./database.ts";

const REPOS_PER_PAGE = 20;
const cachedSchema = z.object({ repo_id: z.string(), content: z.instanceof(Uint8Array) });

/** The mirror's cache in the database, where the next host finds it warm. A replaced host's copy is not taken. */
export function tableMirrorCache(database: Database, epoch: number, source: string): MirrorCache {
  const page = (after: string): Promise<z.infer<typeof cachedSchema>[]> =>
    database.query(
      cachedSchema,
      `SELECT repo_id, content FROM issuecommand.mirror WHERE repo_id > $1 ORDER BY repo_id LIMIT ${REPOS_PER_PAGE}`,
      after,
    );
  return {
    scratchFolder: tmpdir(),
    async *load() {
      for (let rows = await page(""); rows.length > 0; rows = await page(rows.at(-1)?.repo_id ?? "")) {
        for (const { content } of rows) {
          const cached = await decodeCachedRepo(source, await Bun.zstdDecompress(content));
          if (cached) yield cached;
        }
      }
    },
    async save(cached) {
      const chunks: Buffer[] = [];
      for (const chunk of encodeCachedRepo(source, cached)) {
        chunks.push(Buffer.from(chunk));
        await breathe();
      }
      const text = `INSERT INTO issuecommand.mirror SELECT $2, $3 FROM issuecommand.lease WHERE epoch = $1
        ON CONFLICT (repo_id) DO UPDATE SET content = excluded.content`;
      await database.query(z.unknown(), text, epoch, cached.repo.id, await Bun.zstdCompress(Buffer.concat(chunks)));
    },
    async remove(repoId) {
      await database.query(
        z.unknown(),
        "DELETE FROM issuecommand.mirror USING issuecommand.lease WHERE epoch = $1 AND repo_id = $2",
        epoch,
        repoId,
      );
    },
  };
}
