import { LRUCache } from "lru-cache";
import * as z from "zod";
import { type ProjectAddress, projectName } from "../../../util/project-address.ts";
import type { ReadOptions } from "../../issue-source.ts";
import type { Project, ProjectItem, Projects } from "../../projects.ts";
import { SourceError } from "../../source-error.ts";
import { type CachedRead, cachedRead } from "../api/cached-reads.ts";
import { dataOf, type GitHubClient, ignoreNotFound } from "../api/client.ts";
import { listUrl, PAGE_SIZE, type PageCache, readPages } from "../api/pages.ts";
import { fieldPayload, itemPayload, projectPayload, toItem } from "./payloads.ts";

/** As many as GitHub lets a Project hold. */
const MAX_ITEMS = 50_000;
const LISTINGS_KEPT = 20;

type Kind = Project["kind"];

export function createProjects(client: GitHubClient): Projects {
  const readProject = cachedRead(client, projectPayload);
  const readProjects = cachedRead(client, z.array(projectPayload));
  const readFields = cachedRead(client, z.array(fieldPayload));
  const readItem = cachedRead(client, itemPayload.transform(toItem));
  const listings = new LRUCache<string, PageCache<ProjectItem[]>>({ max: LISTINGS_KEPT });
  const kinds = new Map<string, Kind>();

  /** A name does not say whether it is an organization's or a user's, so both are tried, until one has answered. */
  async function readOwned<T>(
    read: CachedRead<T>,
    { owner, kind = kinds.get(owner) }: Omit<ProjectAddress, "number">,
    rest: string,
    options?: ReadOptions,
  ): Promise<{ kind: Kind; pages: T[] } | undefined> {
    for (const each of kind ? [kind] : (["orgs", "users"] as const)) {
      const pages = await read(`${rootOf(each, owner)}${rest}`, options);
      if (!pages) continue;
      kinds.set(owner, each);
      return { kind: each, pages };
    }
    return undefined;
  }

  return {
    async find(address, options) {
      const found = await readOwned(readProject, address, `/${address.number}`, options);
      if (!found?.pages[0]) throw missing(address);
      return toProject(found.kind, address.owner, found.pages[0]);
    },
    async list(owner, options) {
      const found = await readOwned(readProjects, { owner }, listUrl(""), options);
      if (!found) throw new SourceError("not_found", `GitHub shows no Projects for ${owner}.`);
      return found.pages.flat().map((payload) => toProject(found.kind, owner, payload));
    },
    async fields(project, options) {
      const pages = await readFields(listUrl(`${pathOf(project)}/fields`), options);
      if (!pages) throw missing(project);
      return pages.flat();
    },
    async items(project, fieldIds, { mostPages = MAX_ITEMS / PAGE_SIZE, onPage, ...options } = {}) {
      const listing = { path: `${pathOf(project)}/items`, query: queryOf(fieldIds), item: itemPayload, ...options };
      const name = listUrl(listing.path, listing.query);
      const cache = listings.get(name) ?? new Map();
      listings.set(name, cache);
      const pages: ProjectItem[][] = [];
      for await (const { kept } of readPages(client, listing, cache, (all) =>
        all.flatMap((each) => toItem(each) ?? []),
      )) {
        onPage?.();
        if (pages.push(kept) > mostPages) {
          throw new SourceError(
            "invalid",
            `Project ${projectName(project)} has more than ${mostPages * PAGE_SIZE} items.`,
          );
        }
      }
      return { items: pages.flat(), pages: pages.length };
    },
    async item(project, id, fieldIds, options) {
      return (await readItem(`${pathOf(project)}/items/${id}?${new URLSearchParams(queryOf(fieldIds))}`, options))?.[0];
    },
    async add(project, repoName, number, options) {
      const [owner, repo] = repoName.split("/");
      const body = { type: "Issue", owner, repo, number };
      const answer = await client.write("POST", `${pathOf(project)}/items`, body, options);
      return dataOf(answer, z.object({ id: z.number() })).id;
    },
    async set(project, id, fieldId, value, options) {
      const body = { fields: [{ id: fieldId, value }] };
      const target = async (): Promise<string> => {
        await options?.atItsTurn?.();
        return `${pathOf(project)}/items/${id}`;
      };
      dataOf(await client.write("PATCH", target, body, options), z.unknown());
    },
    async remove(project, id, options) {
      await client
        .write("DELETE", `${pathOf(project)}/items/${id}`, undefined, options)
        .then((answer) => dataOf(answer, z.unknown()))
        .catch(ignoreNotFound);
    },
  };
}

function rootOf(kind: Kind, owner: string): string {
  return `/${kind}/${encodeURIComponent(owner)}/projectsV2`;
}

function pathOf({ kind, owner, number }: Project): string {
  return `${rootOf(kind, owner)}/${number}`;
}

function queryOf(fieldIds: number[]): Record<string, string> {
  return fieldIds.length > 0 ? { fields: fieldIds.join(",") } : {};
}

function toProject(kind: Kind, owner: string, { number, title, closed_at }: z.infer<typeof projectPayload>): Project {
  return { kind, owner, number, title, isClosed: Boolean(closed_at) };
}

function missing(address: ProjectAddress): SourceError {
  return new SourceError("not_found", `GitHub shows no Project ${projectName(address)}.`);
}
