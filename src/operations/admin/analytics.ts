import * as z from "zod";
import { wantsSmallReplies } from "../../access/caller.ts";
import { LOAD_WAIT_MS } from "../../sync/repo-directory.ts";
import { breathe } from "../../util/clock.ts";
import { inScopes } from "../../util/repo-scope.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { oneOf, repo } from "../input/fields.ts";
import { claimScopes, storedRepo } from "../lookup/claim-lookup.ts";
import { shownPhase } from "../replies/relations.ts";
import { warningsOf } from "../replies/warnings.ts";
import { backlogAges, ClaimFigures } from "./figures.ts";
import { PhaseTimes } from "./phase-times.ts";

const PERIOD_DAYS = { "7d": 7, "30d": 30, "90d": 90, all: undefined };
const MOST_CLAIMS = 100_000;
const CLAIMS_PER_BREATH = 500;
const AGENTS_SHOWN = { small: 25, full: 1_000 };

export const getAnalytics = defineOperation({
  name: "get_analytics",
  toolset: "admin",
  description: "Reports throughput, cycle time, each agent's rates and the backlog's age.",
  effect: "reads",
  route: { method: "GET", path: "/api/analytics" },
  command: { name: "stats" },
  input: z.object({ repo: repo.optional(), period: oneOf(["7d", "30d", "90d", "all"]).default("30d") }),
  async handler({ repo: name, period }, context) {
    const { store, directory, queue, clock, caller } = context;
    const named = name === undefined ? undefined : await storedRepo(name, context);
    if (named?.ok === false) return named;
    const scopes = claimScopes(context);
    const days = PERIOD_DAYS[period];
    const now = clock.now();
    const figures = new ClaimFigures(now, days);
    const phaseTimes = new PhaseTimes(context);

    let read = 0;
    for (let before: number | undefined, goesOn = true; goesOn && read < MOST_CLAIMS; await breathe()) {
      const ended = await store.history({
        repoId: named?.id,
        scopes: named ? [] : scopes,
        before,
        limit: CLAIMS_PER_BREATH,
      });
      const counted = ended.filter(({ claim }) => figures.addEnded(claim)).length;
      for (const { claim } of ended) phaseTimes.addClaim(claim);
      read += counted;
      before = ended.at(-1)?.position;
      goesOn = counted > 0;
    }
    const isOurs = (id: string, repoName: string): boolean => (named ? id === named.id : inScopes(scopes, repoName));
    for (const claim of store.state.claims.values()) {
      if (isOurs(claim.internal.repo_id, claim.repo)) figures.addActive(claim);
      phaseTimes.addClaim(claim);
    }

    const incomplete = await directory.awaitAll(caller.scopes, LOAD_WAIT_MS);
    const open = [...queue.entries].filter(
      (entry) => entry.standing !== "done" && isOurs(entry.repoId, entry.repo.name),
    );
    const phases = [...Map.groupBy(open, (entry) => shownPhase(entry, context))].flatMap(([phase, entries]) =>
      phase ? [[phase, entries.length]] : [],
    );
    return {
      ok: true,
      simulated: context.isSimulated,
      period,
      ...figures.report(AGENTS_SHOWN[wantsSmallReplies(caller) ? "small" : "full"]),
      backlog: backlogAges(
        open.map(({ created }) => created),
        now,
      ),
      phases: phases.length > 0 ? Object.fromEntries(phases) : undefined,
      time_in_phase_seconds: await phaseTimes.report(isOurs, (time) => figures.covers(time)),
      warnings: warningsOf(
        read >= MOST_CLAIMS && `Only the latest ${MOST_CLAIMS} ended claims are counted.`,
        incomplete?.message,
      ),
    };
  },
});
