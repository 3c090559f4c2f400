import * as z from "zod";
import { needsShape } from "../../operations/needs/shapes.ts";
import { boardShape } from "../../operations/overview/shapes.ts";
import { playScene, type Scene } from "./scenes.ts";
import { DEMO_REPO, storyAt } from "./script.ts";
import { call, file, type Stage, take } from "./stage.ts";
import { agentName, carryThrough } from "./work.ts";

/** Time as the viewer has it. Once the demo is over, `wait` never returns, which ends whoever waits. */
export type Wait = (seconds: number) => Promise<void>;

const FEWEST_READY = 12;
const FILED_AT_ONCE = 8;
/** Settings or holds may keep new issues from ever being ready. */
const MOST_NOT_READY = 100;
/** How long a state stays away after a person has dealt with it. */
export const ENCORE_SECONDS = 180;
const RUNNER = "simulated-runner";
const RUNNER_RETRY_SECONDS = 1_800;

/** Takes one issue after another. It gives up only on an issue's first attempt, and never twice in a row, so it parks nothing. */
export async function runAgent(stage: Stage, number: number, wait: Wait, tried: Set<number>): Promise<never> {
  const mayGiveUp = stage.services.settings.MAX_ATTEMPTS !== 1;
  for (let givesUp = true; ; await wait(2 + 2 * stage.random())) {
    const grant = await take(stage, agentName(number));
    if (!grant) continue;
    givesUp = mayGiveUp && !givesUp && !tried.has(grant.issue_number) && stage.random() < 0.15;
    tried.add(grant.issue_number);
    await carryThrough(stage, grant, { opensPull: number % 2 === 0, strays: stage.random() < 0.05, givesUp });
  }
}

/** Files a few issues whenever the ready ones run low. */
export async function keepSupplied(stage: Stage, wait: Wait): Promise<never> {
  for (let index = Math.floor(1_000 * stage.random()); ; await wait(2)) {
    const columns = boardShape.safeParse(await call(stage, "get_board", { limit: 1 })).data?.columns;
    if (!columns || columns.ready.total >= FEWEST_READY || columns.not_ready.total >= MOST_NOT_READY) continue;
    for (let count = 0; count < FILED_AT_ONCE; count++) await file(stage, storyAt(index++));
  }
}

/** Plays a scene again a while after a person has dealt with it, so that there is never more than one of each. */
export async function keepScene(stage: Stage, scene: Scene, first: number | undefined, wait: Wait): Promise<never> {
  // No agent can take the issue between two steps if no time passes.
  const atOnce = { ...stage, pass: async (): Promise<void> => undefined };
  for (let number = first; ; await wait(30)) {
    const needs = needsShape.safeParse(await call(stage, "get_needs", { limit: 100 })).data?.needs;
    const need = needs?.find(({ issue_number }) => issue_number === number);
    // Its holder is alive, and a pull request that cannot be followed needs heartbeats.
    if (need?.kind === "review")
      await call(stage, "update_claim_status", { claim_id: need.claim_id, status: "pr_submitted" });
    if (need || !needs || isOpen(stage, number)) continue;
    await wait(ENCORE_SECONDS);
    number = await playScene(atOnce, scene);
  }
}

function isOpen({ services }: Stage, number: number | undefined): boolean {
  return number !== undefined && services.mirror.named(DEMO_REPO)?.issues.has(number) === true;
}

/** A runner that stays paused until a person has it try again. */
export async function pauseRunner(stage: Stage, wait: Wait): Promise<never> {
  const { clock } = stage.services;
  const runner = { agent_id: RUNNER, repo: DEMO_REPO };
  const why = "Its agent has reached a usage limit (simulated).";
  for (let since = clock.now() - 12 * 60_000; ; await wait(2)) {
    const paused_seconds = Math.max(0, Math.round((clock.now() - since) / 1000));
    const retry_seconds = RUNNER_RETRY_SECONDS - (paused_seconds % RUNNER_RETRY_SECONDS);
    const reply = await call(stage, "report_runner", { ...runner, paused: true, why, paused_seconds, retry_seconds });
    if (!z.object({ try_now: z.literal(true) }).safeParse(reply).success) continue;
    await call(stage, "report_runner", { ...runner, paused: false });
    const grant = await take(stage, RUNNER);
    if (grant) await carryThrough(stage, grant, { opensPull: false });
    await wait(ENCORE_SECONDS);
    since = clock.now();
  }
}
