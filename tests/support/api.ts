import { onCleanup } from "./cleanup.ts";

export type Api = ReturnType<typeof api>;

/** A plain HTTP caller. Each answer is the JSON reply, with the status as `http`. */
export function api(url: string, headers: Record<string, string> = {}) {
  async function send(method: string, path: string, body?: unknown) {
    const response = await fetch(url + path, {
      method,
      headers,
      body: body === undefined ? body : JSON.stringify(body),
    });
    return Object.defineProperty(await response.json(), "http", { value: response.status });
  }
  return {
    url,
    send,
    get: (path: string) => send("GET", path),
    post: (path: string, body?: unknown) => send("POST", path, body),
    next: (agent_id: string, more = {}) => send("POST", "/api/next", { agent_id, ...more }),
    claim: (agent_id: string, repo: string, issue_number: number, more = {}) =>
      send("POST", "/api/claims", { agent_id, repo, issue_number, ...more }),
    update: (claim_id: string, status: string, more = {}) =>
      send("PATCH", `/api/claims/${claim_id}`, { status, ...more }),
    release: (claim_id: string, more?: object) => send("DELETE", `/api/claims/${claim_id}`, more),
    record: async (claim_id: string) => (await send("GET", `/api/claims/${claim_id}`)).claim,
    /** Takes a claim through every status to `closed`, and returns the last reply. */
    async finish(claim_id: string) {
      await this.update(claim_id, "in_progress");
      await this.update(claim_id, "pr_submitted", { pr_url: "a branch under review" });
      return this.update(claim_id, "closed");
    },
    watch: (query = "", more = {}) => watch(`${url}/sse${query}`, { ...headers, ...more }),
  };
}

/** Collects a stream's events as `{id, event, data}`. */
export async function watch(url: string, headers: Record<string, string> = {}) {
  const abort = new AbortController();
  const response = await fetch(url, { headers, signal: abort.signal });
  const events = [];
  const read = async () => {
    let buffer = "";
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
      const blocks = (buffer + text).split("\n\n");
      buffer = blocks.pop();
      for (const block of blocks) {
        const fields = Object.fromEntries(block.split("\n").map((line) => line.split(/: (.*)/s, 2)));
        if (fields.event?.includes(".") || fields.event === "reset") {
          events.push({ id: Number(fields.id), event: fields.event, data: JSON.parse(fields.data) });
        }
      }
    }
  };
  const ended = read().catch(() => undefined);
  onCleanup(() => abort.abort());
  return { response, events, ended, close: () => abort.abort(), count: (n: number) => until(() => events.length >= n) };
}

/** Polls another process or a background pass until `check` gives something truthy, and returns that. */
export async function until<T>(check: () => T | Promise<T>, timeoutMs = 30_000) {
  const deadline = performance.now() + timeoutMs;
  for (;;) {
    const value = await check();
    if (value) return value;
    if (performance.now() > deadline) throw new Error(`Still false after ${timeoutMs} ms: ${check}`);
    await Bun.sleep(10);
  }
}
