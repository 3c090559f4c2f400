import { readEvents } from "../../src/daemon/attach/link.ts";
import type { Api } from "../support/api.ts";
import { onCleanup } from "../support/cleanup.ts";
import type { FakeGitHub } from "../support/fake-github/index.ts";
import { asksForClaim, type Call, type History, issueOf, type SeenEvent, type StoredClaim } from "./history.ts";
import type { Switchboard } from "./switchboard.ts";

const stepOf = ({ status, note }) => ({ status, note });

/** Follows the event stream from its start, reconnecting as a browser does. */
export function recordEvents(url: () => string) {
  const events: SeenEvent[] = [];
  const over = new AbortController();
  onCleanup(() => over.abort());
  function onEvent(type: string, data: string, id?: string) {
    if (type === "reset") events.push({ id: Number(id), type });
    if (!type.startsWith("claim.")) return;
    const { claim_id, status_history } = JSON.parse(data).claim;
    events.push({
      id: Number(id),
      type,
      claim_id,
      steps: status_history.length,
      last: stepOf(status_history.at(-1)),
      at: performance.now(),
    });
  }
  void (async () => {
    while (!over.signal.aborted) {
      const headers = { "last-event-id": String(events.at(-1)?.id ?? 0) };
      await readEvents({ url: url() }, "/sse", { headers, signal: over.signal, onEvent }).catch(() => Bun.sleep(20));
    }
  })();
  return events;
}

/** Notes each read of one issue or of its events, through a fault that sees every request and strikes none. */
export function recordLooks(github: FakeGitHub) {
  const looks: History["looks"] = [];
  function when({ method, path }) {
    const [, name, id, number] = /^\/(?:repos\/(.+)|repositories\/(\d+))\/issues\/(\d+)(?:\/events)?$/.exec(path) ?? [];
    if (method !== "GET" || !number) return false;
    const issue = issueOf(name ?? github.reposById.get(Number(id)).name, number);
    looks.push({ issue, at: performance.now(), ofEvents: path.endsWith("/events") });
    return false;
  }
  github.fault({ kind: "hang" }, { when });
  return looks;
}

export async function storedClaims(
  api: Api,
  calls: Call[],
  events: SeenEvent[],
  { timeOf }: Switchboard,
): Promise<StoredClaim[]> {
  const askedBy = Map.groupBy(calls.filter(asksForClaim), ({ args }) => args.agent_id);
  const eventsOf = Map.groupBy(
    events.filter((event) => "claim_id" in event),
    ({ claim_id }) => claim_id,
  );
  const stored = [];
  for (const path of ["/api/claims", "/api/history"]) {
    for (let cursor = ""; cursor !== undefined; ) {
      const page = await api.get(`${path}?limit=5000&cursor=${cursor}`);
      for (const { claim_id, agent_id, repo, issue_number, status_history } of page.claims) {
        let at = askedBy.get(agent_id)?.[0].start ?? 0;
        const steps = status_history.map((step, index) => {
          at = timeOf(step.timestamp, at, eventsOf.get(claim_id)?.find(({ steps }) => steps > index)?.at);
          return { ...stepOf(step), at };
        });
        stored.push({ claim_id, agent_id, issue: issueOf(repo, issue_number), steps });
      }
      cursor = page.next_cursor;
    }
  }
  return stored;
}

export function githubSide(github: FakeGitHub, label: string): Pick<History, "closures" | "writes" | "labelled"> {
  const issues = [...github.reposById.values()].flatMap((repo) =>
    [...repo.issues.values()].filter(({ pull }) => !pull),
  );
  const nameOf = ({ home, number }) => issueOf(home.name, number);
  const kinds = { PATCH: "close", POST: "label", DELETE: "unlabel" };
  return {
    closures: issues.flatMap((issue) =>
      issue.events.flatMap(({ event, at }, index) =>
        event === "closed" ? { issue: nameOf(issue), from: at, to: issue.events[index + 1]?.at ?? Infinity } : [],
      ),
    ),
    writes: github.writes.map(({ method, repo, number }, index) => ({
      issue: issueOf(repo, number),
      at: github.writeTimes[index],
      what: kinds[method],
    })),
    labelled: issues.filter(({ labels }) => labels.includes(label)).map(nameOf),
  };
}
