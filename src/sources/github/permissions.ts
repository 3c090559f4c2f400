import { LRUCache } from "lru-cache";
import * as z from "zod";
import { isOutsider, type Repo } from "../../types.ts";
import { atMostEntries } from "../../util/cache-size.ts";
import { ageOf, HOUR_MS } from "../../util/clock.ts";
import { SharedWork } from "../../util/shared-work.ts";
import type { IssueSource, ReadOptions } from "../issue-source.ts";
import { optionalRead, type Reader } from "./api/optional-reads.ts";

const REMEMBERED_MS = HOUR_MS;
const WRITERS = ["admin", "maintain", "write"];

type Access = boolean | "absent" | "denied";

export type WriteAccess = (
  repo: Repo,
  person: { author?: string; author_association?: string },
  options?: ReadOptions,
) => Promise<boolean>;

/** On a public repo everyone may read, so only write access tells an insider. */
export function createAccessReader(reader: Reader): IssueSource["readWriteAccess"] {
  const read = accessRead(reader);
  return async (repo, login, options) => {
    const access = await read(repo, login, options);
    return access === "denied" ? undefined : access === true;
  };
}

function accessRead(reader: Reader): (repo: Repo, login: string, options?: ReadOptions) => Promise<Access> {
  const read = optionalRead(reader, z.object({ permission: z.string() }));
  return async (repo, login, options) => {
    const pages = await read(repo, `/collaborators/${encodeURIComponent(login)}/permission`, options);
    return typeof pages === "string" ? pages : pages.some(({ permission }) => WRITERS.includes(permission));
  };
}

/**
 * An association is only a hint: a member may have no more than read access, and a private member looks like a stranger.
 * It decides only where the permission itself cannot be had.
 */
export function createWriteAccess(reader: Reader): WriteAccess {
  const read = accessRead(reader);
  const known = new LRUCache<string, { at: number; access: Access }>(atMostEntries(10_000));
  const asking = new SharedWork<Access>();

  return async (repo, { author, author_association }, options) => {
    if (author === undefined) return false;
    if (author_association === "OWNER") return true;
    const key = `${repo.id} ${author}`;
    const access = await asking.run(key, async () => {
      const last = known.get(key);
      if (last && ageOf(reader.clock, last.at) < REMEMBERED_MS) return last.access;
      const found = await read(repo, author, options);
      known.set(key, { at: reader.clock.now(), access: found });
      return found;
    });
    return typeof access === "string" ? !isOutsider({ author_association }) : access;
  };
}
