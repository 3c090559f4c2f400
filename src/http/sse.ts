import type { Context } from "hono";
import { z } from "zod";
import type { ClaimEvent, EventStream } from "../claims/events.ts";
import { agentId, repo } from "../operations/fields.ts";
import { parseInput } from "../operations/input.ts";
import { type Clock, isoTime, repeat } from "../util/clock.ts";
import { refuse } from "../util/refusal.ts";
import { inScope, inScopes, type RepoScope } from "../util/repo-scope.ts";
import type { HttpEnv } from "./http-env.ts";
import { respond } from "./respond.ts";
import { frame, Watcher } from "./watcher.ts";

export const MAX_STREAMS = 2_000;
/** Often enough for any proxy's idle timeout. */
const KEEP_ALIVE_MS = 10_000;
const KEEP_ALIVE = Buffer.from(": keep-alive\n\n");
const STREAM_HEADERS = { "content-type": "text/event-stream", "cache-control": "no-store", "x-accel-buffering": "no" };

const querySchema = z.object({ repo: repo.optional(), agent_id: agentId.optional() });

/** The open event streams. */
export class Streams {
  private readonly watchers = new Set<Watcher>();
  private readonly stops: (() => void)[];
  private wakeScheduled = false;

  constructor(
    private readonly events: EventStream,
    private readonly clock: Clock,
    private readonly allowed: RepoScope,
  ) {
    this.stops = [events.listen(() => this.wakeSoon()), repeat(clock, KEEP_ALIVE_MS, () => this.tend())];
  }

  open(c: Context<HttpEnv>): Response {
    const query = parseInput(querySchema, c.req.query());
    if (!query.ok) return respond(query);
    if (this.watchers.size >= MAX_STREAMS) {
      const refusal = refuse("rate_limited", `${MAX_STREAMS} streams are open, which is the limit. Try again later.`);
      return respond(refusal, { headers: { "retry-after": "10" } });
    }
    const { repo: wantedRepo, agent_id } = query.input;
    const { scopes } = c.var.caller;
    const wants = ({ claim }: ClaimEvent): boolean =>
      (agent_id === undefined || claim.agent_id === agent_id) &&
      (wantedRepo === undefined || claim.repo.toLowerCase() === wantedRepo.toLowerCase()) &&
      inScope(this.allowed, claim.repo) &&
      inScopes(scopes, claim.repo);
    const { lastId } = this.events;
    const seen = Number(c.req.header("last-event-id") || lastId);
    const resumable = seen === lastId || this.events.get(seen + 1) !== undefined;
    const request = c.req.raw;
    const watcher = new Watcher(this.events, resumable ? seen : lastId, wants, () => {
      this.watchers.delete(watcher);
      // A stalled socket would otherwise wait for ever to send its last bytes.
      c.env.timeout(request, 1);
    });
    this.watchers.add(watcher);
    c.env.timeout(request, 0);
    // Headers go out with the first bytes.
    watcher.send(KEEP_ALIVE);
    const reset = { type: "reset", timestamp: isoTime(this.clock.now()) };
    if (!resumable) watcher.send(frame("reset", JSON.stringify(reset), lastId));
    return new Response(watcher.stream, { headers: STREAM_HEADERS });
  }

  close(): void {
    for (const stop of this.stops) stop();
    for (const watcher of this.watchers) watcher.end();
  }

  /** All the events of one commit go out in one write. */
  private wakeSoon(): void {
    if (this.wakeScheduled || this.watchers.size === 0) return;
    this.wakeScheduled = true;
    setImmediate(() => {
      this.wakeScheduled = false;
      for (const watcher of this.watchers) watcher.wake();
    });
  }

  private tend(): void {
    for (const watcher of this.watchers) {
      if (watcher.isLeftBehind) watcher.end();
      else if (watcher.isIdle) watcher.send(KEEP_ALIVE);
    }
  }
}
