import type { Context } from "hono";
import * as z from "zod";
import type { Gate } from "../access/gate.ts";
import type { ClaimEvent, EventStream } from "../claims/events.ts";
import type { State } from "../claims/state.ts";
import { agentId, repo, toolsets } from "../operations/input/fields.ts";
import { parseInput } from "../operations/input/input.ts";
import { type Clock, isoTime, repeat } from "../util/clock.ts";
import { sameName } from "../util/names.ts";
import { type Outcome, refuse } from "../util/refusal.ts";
import { inScope, inScopes, type RepoScope } from "../util/repo-scope.ts";
import { offeredKey } from "./auth.ts";
import type { HttpEnv } from "./http-env.ts";
import { frame, Watcher } from "./watcher.ts";

const MAX_STREAMS = 2_000;
/** Often enough for any proxy's idle timeout. */
const KEEP_ALIVE_MS = 10_000;
const KEEP_ALIVE = Buffer.from(": keep-alive\n\n");
/** A comment, which no reader of events sees. It tells the board of a change that is no claim's. */
const CHANGED = Buffer.from(": changed\n\n");
const STREAM_HEADERS = { "content-type": "text/event-stream", "cache-control": "no-store", "x-accel-buffering": "no" };

const streamQuery = z.object({ repo: repo.optional(), agent_id: agentId.optional(), toolsets });

export type OpenStream = Outcome<{ watcher: Watcher; response: Response }>;

/** The open event streams. */
export class Streams {
  /** Each with the key that it came with. */
  private readonly watchers = new Map<Watcher, string | undefined>();
  private readonly stops: (() => void)[];
  private readonly events: EventStream;
  private wakeScheduled = false;
  private isHintDue = false;

  constructor(
    { events, changed }: State,
    private readonly gate: Gate,
    private readonly clock: Clock,
    private readonly allowed: RepoScope,
  ) {
    this.events = events;
    this.stops = [
      events.listen(() => this.wakeSoon()),
      changed.listen((change) => {
        if (!("audit" in change)) return;
        this.isHintDue = true;
        this.wakeSoon();
      }),
      repeat(clock, KEEP_ALIVE_MS, () => this.tend()),
    ];
  }

  /** A stream of the events that the request asks for and its caller may see. */
  openForEvents(c: Context<HttpEnv>): OpenStream {
    const query = parseInput(streamQuery, c.req.query());
    if (!query.ok) return query;
    const { repo: wantedRepo, agent_id } = query.input;
    const { scopes } = c.var.caller;
    const wants = ({ claim }: ClaimEvent): boolean =>
      (agent_id === undefined || claim.agent_id === agent_id) &&
      (wantedRepo === undefined || sameName(claim.repo, wantedRepo)) &&
      inScope(this.allowed, claim.repo) &&
      inScopes(scopes, claim.repo);
    const { lastId } = this.events;
    const seen = Number(c.req.header("last-event-id") || lastId);
    const resumable = seen === lastId || this.events.get(seen + 1) !== undefined;
    const opened = this.open(c, wants, resumable ? seen : lastId);
    const reset = { type: "reset", timestamp: isoTime(this.clock.now()) };
    if (opened.ok && !resumable) opened.watcher.send(frame("reset", JSON.stringify(reset), lastId));
    return opened;
  }

  open(c: Context<HttpEnv>, wants: (event: ClaimEvent) => boolean, after = this.events.lastId): OpenStream {
    if (this.watchers.size >= MAX_STREAMS) {
      return refuse("rate_limited", `${MAX_STREAMS} streams are open, which is the limit. Try again later.`);
    }
    const request = c.req.raw;
    const watcher = new Watcher(this.events, after, wants, c.var.caller);
    this.watchers.set(watcher, offeredKey(c));
    watcher.ended.listen(() => {
      this.watchers.delete(watcher);
      // A stalled socket would otherwise wait for ever to send its last bytes.
      c.env.timeout(request, 1);
    });
    c.env.timeout(request, 0);
    // A HEAD request's body is never read, so nothing else would end it.
    if (c.req.method === "HEAD") setImmediate(() => watcher.end());
    // Headers go out with the first bytes.
    watcher.send(KEEP_ALIVE);
    return { ok: true, watcher, response: new Response(watcher.stream, { headers: STREAM_HEADERS }) };
  }

  /** Ends the streams whose key, or lack of one, would no longer be let in. */
  reauthenticate(): void {
    for (const [watcher, key] of this.watchers) if (!this.gate.rightsOf(key)) watcher.end();
  }

  close(): void {
    for (const stop of this.stops) stop();
    for (const watcher of this.watchers.keys()) watcher.end({ flush: true });
  }

  /** All the events of one commit go out in one write. */
  private wakeSoon(): void {
    if (this.wakeScheduled || this.watchers.size === 0) return;
    this.wakeScheduled = true;
    setImmediate(() => {
      this.wakeScheduled = false;
      for (const watcher of this.watchers.keys()) {
        if (this.isHintDue && watcher.isIdle) watcher.send(CHANGED);
        else watcher.wake();
      }
      this.isHintDue = false;
    });
  }

  private tend(): void {
    for (const watcher of this.watchers.keys()) {
      if (watcher.isLeftBehind) watcher.end();
      else if (watcher.isIdle) watcher.send(KEEP_ALIVE);
    }
  }
}
