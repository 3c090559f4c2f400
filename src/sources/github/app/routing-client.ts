import { ownerOf } from "../../../util/repo-scope.ts";
import type { Quota, SourceStatus } from "../../issue-source.ts";
import { SourceError } from "../../source-error.ts";
import { dataOf, type GetOptions, type GitHubClient } from "../api/client.ts";
import { repoPayload } from "../payloads.ts";
import type { App, Installation } from "./installations.ts";

const OWNED = /^\/(?:repos|orgs|users)\/([^/?]+)/;
const BY_ID = /^\/repositories\/(\d+)(\/)?/;

/** Sends each request as the installation on the owner that its address names. */
export function createRoutingClient(app: App, apiUrl: string): GitHubClient {
  const basePath = new URL(apiUrl).pathname.replace(/\/+$/, "");
  /** By repo id, since GitHub's links to further pages name no owner. */
  const owners = new Map<string, string>();

  const pathOf = (target: string): string => URL.parse(target)?.pathname.slice(basePath.length) ?? target;

  /** Where the App is not installed, any of its tokens can read what is public. */
  function installationFor(owner = ""): Installation {
    const installation = app.installedOn(owner) ?? app.installations[0];
    if (installation) return installation;
    throw new SourceError("unauthorized", app.problems().join(" ") || "The connection to GitHub was closed.");
  }

  /** Asks each installation in turn, the likeliest first. */
  async function findOwner(id: string, options?: GetOptions): Promise<string | undefined> {
    for (const { client } of new Set([installationFor(owners.get(id)), ...app.installations])) {
      const answer = await client.get(`/repositories/${id}`, { background: options?.background });
      if (answer.status !== 200) continue;
      owners.set(id, ownerOf(dataOf(answer, repoPayload).full_name));
      break;
    }
    return owners.get(id);
  }

  async function route(target: string, options?: GetOptions): Promise<Installation> {
    await app.load();
    const path = pathOf(target);
    const [, id, isBelow] = BY_ID.exec(path) ?? [];
    if (id === undefined || app.installations.length === 1) return installationFor(OWNED.exec(path)?.[1]);
    // The repo itself is asked for by id when it may have moved, so what we know of its owner is doubted then.
    return installationFor((isBelow && owners.get(id)) || (await findOwner(id, options)));
  }

  return {
    async get(target, options) {
      const { client, owner } = await route(target, options);
      const answer = await client.get(target, options);
      const linkedId = answer.headers.link?.match(/\/repositories\/(\d+)\//)?.[1];
      if (linkedId !== undefined) owners.set(linkedId, owner);
      return answer;
    },
    async write(method, target, body, options) {
      if (typeof target === "string") return (await route(target)).client.write(method, target, body, options);
      await app.load();
      const { client } = app.installations.length === 1 ? installationFor() : await route(await target());
      const atItsTurn = async (): Promise<string> => {
        const address = await target();
        if ((await route(address)).client === client) return address;
        throw new SourceError("unavailable", "The repo moved to another owner while a write to it was waiting.");
      };
      return client.write(method, atItsTurn, body, options);
    },
    skewMs: () => app.client.skewMs(),
    status: () => statusOf(app),
    close: () => app.close(),
  };
}

/** The quota shown is that of the installation with the smallest share left. */
function statusOf(app: App): SourceStatus {
  const own = app.client.status().problems;
  const each = app.installations.map(({ owner, client }) => ({ owner, ...client.status() }));
  const named = each.flatMap(({ owner, problems }) =>
    problems.filter((problem) => !own.includes(problem)).map((problem) => `For ${owner}: ${problem}`),
  );
  const shareLeft = ({ remaining, limit }: Quota): number => remaining / limit;
  return {
    problems: [...own, ...named],
    quota: each.flatMap(({ quota }) => quota ?? []).sort((a, b) => shareLeft(a) - shareLeft(b))[0],
    ...(each.some(({ isInReserve }) => isInReserve) && { isInReserve: true }),
  };
}
