// A model of the guarantees that shares no code with the daemon.

import { checkCauses } from "./check-causes.ts";
import { checkEvents } from "./check-events.ts";
import { checkGitHub } from "./check-github.ts";
import { checkReopens } from "./check-reopens.ts";
import { checkSilence } from "./check-silence.ts";
import { asksForClaim, type Call, CLOCK_SLACK_MS, type History, isEnd } from "./history.ts";
import { type Life, livesOf } from "./lives.ts";

/** Every way in which the history breaks a guarantee. */
export function check(history: History): string[] {
  const lives = livesOf(history);
  return [
    ...oneHolder(lives),
    ...[...lives.values()].flatMap((life) => [...nothingLost(life), ...endsForGood(life)]),
    ...nothingInvented(history, lives),
    ...checkCauses(history, lives),
    ...checkSilence(history, lives),
    ...checkReopens(history, lives),
    ...checkEvents(history),
    ...checkGitHub(history, lives),
  ];
}

/** Two claims overlap for certain if each had been granted before the other is last known to have held. */
function* oneHolder(lives: Map<string, Life>) {
  for (const [issue, all] of Map.groupBy(lives.values(), (life) => life.issue)) {
    let earlier: Life[] = [];
    for (const life of all.sort((a, b) => a.grantedBy - b.grantedBy)) {
      earlier = earlier.filter((other) => other.heldUntil > life.grantedBy);
      const rival = earlier.find((other) => other.grantedBy < life.heldUntil);
      if (rival) yield `double grant: ${issue} was held by ${rival.id} and ${life.id} at once`;
      earlier.push(life);
    }
    if (all.filter(({ stored }) => stored && !isEnd(stored.steps.at(-1).status)).length > 1)
      yield `double grant: ${issue} ends with two holders`;
  }
}

function* nothingLost({ id, issue, grants, calls, stored }: Life) {
  if (!stored) return yield `lost claim: ${id} on ${issue} was granted, and is not stored`;
  if (grants.some((grant) => grant.args.agent_id !== stored.agent_id || grant.issue !== stored.issue))
    yield `lost claim: ${id} is stored for another agent or issue`;

  const last = stored.steps.at(-1);
  let position = -1;
  for (const { args, reply } of calls) {
    const token = args.note ?? args.reason;
    const found = stored.steps.flatMap((step, at) => (step.note === token ? at : []));
    const status = args.status ?? "released";
    // Repeating the end of a claim succeeds and changes nothing.
    const isRepeat =
      isEnd(last.status) && reply?.status === last.status && (status === last.status || status === "pr_merged");
    if (found.length > 1) yield `doubled change: ${token} took effect twice on ${id}`;
    if (reply?.ok && found.length === 0 && !isRepeat) yield `lost change: ${token} on ${id} was acknowledged`;
    if (reply?.ok === false && found.length > 0) yield `refused change: ${token} on ${id} took effect`;
    if (found.length > 0 && stored.steps[found[0]].status !== status) yield `wrong change: ${token} on ${id}`;
    if (reply?.reason === "claim_not_found") yield `lost claim: ${id} was not found by ${token}`;
    if (reply?.reason === "claim_ended" && !isEnd(last.status)) yield `revived claim: ${id} had ended, and is active`;
    // One agent makes a claim's calls, one after another.
    if (reply && found[0] < position) yield `reordered change: ${token} on ${id}`;
    if (reply) position = found[0] ?? position;
  }
}

function* endsForGood({ id, calls, stored }: Life) {
  const told = calls.findIndex(({ reply }) => reply?.reason === "claim_ended" || (reply?.ok && isEnd(reply.status)));
  for (const { args, reply } of told === -1 ? [] : calls.slice(told + 1)) {
    const token = args.note ?? args.reason;
    if ((reply?.ok && !isEnd(reply.status)) || stored?.steps.some(({ note }) => note === token))
      yield `ended claim: ${token} changed ${id}`;
  }
}

/** A claim that nobody was told of needs a call that had no reply, and a request id never gets a second one. */
function* nothingInvented({ calls, stored }: History, lives: Map<string, Life>) {
  const asked = Map.groupBy(calls.filter(asksForClaim), ({ args }) => args.agent_id);
  for (const [agent, claims] of Map.groupBy(stored, (claim) => claim.agent_id)) {
    const own = asked.get(agent) ?? [];
    const untold = claims.filter((claim) => lives.get(claim.claim_id).grants.length === 0);
    // A call that was sent again after its claim had been granted and ended is told just that.
    const hasEndedBy = (time: number) =>
      untold.some(({ steps }) => isEnd(steps.at(-1).status) && steps.at(-1).at < time + CLOCK_SLACK_MS);
    const mayBeItsOwn = ({ reply, end }: Call) => !reply || (reply.reason === "claim_ended" && hasEndedBy(end));
    if (untold.length > own.filter(mayBeItsOwn).length)
      yield `refused grant: ${agent} holds ${untold[0].claim_id} unasked`;
    if (claims.length > 1 && own[0]?.args.request_id)
      yield `double grant: one request of ${agent} got ${claims.length} claims`;
  }
}
