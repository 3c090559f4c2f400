import type { z } from "zod";
import type { Repo } from "../../../types.ts";
import type { Clock } from "../../../util/clock.ts";
import { ageOf, HOUR_MS } from "../../../util/clock.ts";
import type { ReadOptions } from "../../issue-source.ts";
import { isFault, isPassing } from "../../source-error.ts";
import { repoPath } from "../paths.ts";
import { cachedRead } from "./cached-reads.ts";
import type { GitHubClient } from "./client.ts";

const DENIAL_MS = HOUR_MS;

export interface Reader {
  client: GitHubClient;
  clock: Clock;
}

/** One value for each page; `absent` for a 404, and `denied` if the token may not read such things in that repo. */
export type OptionalRead<T> = (repo: Repo, path: string, options?: ReadOptions) => Promise<T[] | "absent" | "denied">;

/** For what some tokens may not read. A refusal costs quota, so it is remembered for an hour. */
export function optionalRead<T>(
  { client, clock }: Reader,
  schema: z.ZodType<T>,
  paging?: { firstPageOnly: boolean },
): OptionalRead<T> {
  const read = cachedRead(client, schema, paging);
  const deniedAt = new Map<string, number>();
  return async (repo, path, options) => {
    if (ageOf(clock, deniedAt.get(repo.id)) < DENIAL_MS) return "denied";
    try {
      return (await read(repoPath(repo.name) + path, options)) ?? "absent";
    } catch (error) {
      if (isPassing(error)) throw error;
      if (isFault(error, "forbidden")) deniedAt.set(repo.id, clock.now());
      return "denied";
    }
  };
}

export function itemsOf<Item>(pages: Item[][] | "absent" | "denied"): Item[] {
  return typeof pages === "string" ? [] : pages.flat();
}
