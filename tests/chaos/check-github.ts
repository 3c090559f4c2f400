import type { History } from "./history.ts";
import type { Life } from "./lives.ts";

/** When its holder asked for the close that ended it, if that is how it ended. */
function closeAskedAt({ calls, stored }: Life) {
  const last = stored?.steps.at(-1);
  return last?.status === "closed" ? calls.find(({ args }) => args.note === last.note)?.start : undefined;
}

/** In the end GitHub shows each close and label that was owed, and no write twice. */
export function* checkGitHub({ writes, labelled }: History, lives: Map<string, Life>) {
  const writesTo = Map.groupBy(writes, ({ issue }) => issue);
  const livesOn = Map.groupBy(lives.values(), ({ issue }) => issue);

  for (const issue of new Set([...livesOn.keys(), ...writesTo.keys(), ...labelled])) {
    const all = livesOn.get(issue) ?? [];
    const own = writesTo.get(issue) ?? [];
    const isHeld = all.some(({ stored }) => stored && !["closed", "released"].includes(stored.steps.at(-1).status));
    if (isHeld !== labelled.includes(issue))
      yield `owed label: ${issue} is ${isHeld ? "held and has none" : "free and has one"}`;
    const labelWrites = own.filter(({ what }) => what !== "close");
    if (labelWrites.some(({ what }, at) => what === labelWrites[at - 1]?.what))
      yield `doubled write: a label on ${issue}`;

    const closers = all.filter((life) => closeAskedAt(life) !== undefined);
    for (const life of closers) {
      // A later claim by number takes a pending close back.
      const isTakenBack = all.some((later) => later !== life && later.grantedBy > closeAskedAt(life));
      if (!life.mayBeClosedElsewhere && !isTakenBack) yield `owed close: ${issue} was never closed for ${life.id}`;
    }
    const unpaid = closers.map(closeAskedAt).sort((a, b) => a - b);
    for (const { at } of own.filter(({ what }) => what === "close")) {
      const paid = unpaid.findLastIndex((askedAt) => askedAt < at);
      if (paid === -1) yield `doubled write: a close of ${issue} that no claim owed`;
      // The write for the claim before may still be in flight. Any older one was sent or taken back.
      else unpaid.splice(0, paid + 1, ...unpaid.slice(Math.max(0, paid - 1), paid));
    }
  }
}
