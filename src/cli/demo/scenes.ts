import type { Caller } from "../../access/caller.ts";
import { bodyOf, type Story } from "./script.ts";
import { call, file, SIMULATOR, type Stage, take } from "./stage.ts";
import { agentName, develop } from "./work.ts";

/** A state that needs a person, and how an issue gets into it. */
export interface Scene {
  story: Story;
  /** When it began, at the start of the demo. A claim that is still held must be too young to be stale. */
  minutesAgo: number;
  play(stage: Stage, issueNumber: number): Promise<void>;
}

const story = (title: string, detail: string, path: string, labels: string[]): Story => ({
  title,
  body: bodyOf(detail, path),
  labels,
});

const parked: Scene = {
  minutesAgo: 420,
  story: story(
    "`checkout.spec.ts` fails one run in ten",
    "It times out while it waits for the payment frame.",
    "tests/checkout.spec.ts",
    ["P1", "tests", "checkout"],
  ),
  async play(stage, number) {
    for (let attempt = 1; attempt <= 3; attempt++) {
      // An agent that failed on one issue after another would be blamed, and the issue not parked.
      const grant = await take(stage, `simulated-stuck-${number}`, number);
      if (grant) await develop(stage, grant, { opensPull: false, givesUp: true });
    }
  },
};

const needsHuman: Scene = {
  minutesAgo: 150,
  story: story(
    "Refund orders that were paid partly by gift card",
    "The refund form refuses them.",
    "src/payments/giftCards.ts",
    ["P1", "enhancement", "payments"],
  ),
  async play(stage, number) {
    const grant = await take(stage, agentName(2), number);
    await stage.pass(9);
    const reason = "Which is refunded first, the gift card or the credit card? The issue does not say.";
    if (grant) await call(stage, "release_issue", { claim_id: grant.claim_id, outcome: "needs_human", reason });
  },
};

const review: Scene = {
  minutesAgo: 100,
  story: story(
    "Send `Retry-After` when the API limits a client",
    "Clients cannot tell how long to wait.",
    "src/api/rateLimit.ts",
    ["P2", "enhancement", "api"],
  ),
  async play(stage, number) {
    const grant = await take(stage, "simulated-waiting", number);
    if (grant) await develop(stage, grant, { opensPull: true, strays: true });
  },
};

const abandoned: Scene = {
  minutesAgo: 25,
  story: story(
    "Redirect the old `/item/:id` addresses",
    "Links from before the relaunch lead to a 404.",
    "src/routes.ts",
    ["P2", "bug", "catalog"],
  ),
  async play(stage, number) {
    const { connections, silence } = stage.services;
    const connection = crypto.randomUUID();
    const client: Caller = { ...SIMULATOR, transport: "stdio", link: "local", connection };
    const disconnect = connections.open(connection, "local");
    const grant = await take(stage, "simulated-crashed", number, client);
    await stage.pass(4);
    const report = { status: "in_progress", note: "Half of the redirects are in place." };
    if (grant) await call(stage, "update_claim_status", { claim_id: grant.claim_id, ...report }, client);
    disconnect();
    await silence.sweep();
  },
};

export const SCENES = [parked, needsHuman, review, abandoned];

/** Plays a scene on a new issue, and returns that issue's number. */
export async function playScene(stage: Stage, scene: Scene): Promise<number | undefined> {
  const number = await file(stage, scene.story);
  if (number !== undefined) await scene.play(stage, number);
  return number;
}
