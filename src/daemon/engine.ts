import type { Settings } from "../../config.ts";
import { KeyRing } from "../access/key-ring.ts";
import { ClaimManager } from "../claims/claim-manager.ts";
import { Connections } from "../claims/connections.ts";
import type { ClaimEvent } from "../claims/events.ts";
import type { StateStore } from "../claims/state-store.ts";
import type { Logger } from "../logger.ts";
import { Meter } from "../operations/catalogue/meter.ts";
import type { Services } from "../operations/catalogue/services.ts";
import { PausedRunners } from "../operations/needs/paused-runners.ts";
import { Bodies } from "../queue/bodies.ts";
import { Mirror } from "../queue/mirror.ts";
import { Queue } from "../queue/queue.ts";
import { RepoLimits } from "../queue/repo-limits.ts";
import type { IssueSource } from "../sources/issue-source.ts";
import type { MirrorCache } from "../storage/mirror-cache.ts";
import { AttemptKeeper } from "../sync/attempt-keeper.ts";
import { AuthorReader } from "../sync/author-reader.ts";
import { BlockerReader } from "../sync/blocker-reader.ts";
import { CacheKeeper } from "../sync/cache-keeper.ts";
import { pollIssues } from "../sync/claim-poll.ts";
import { Freshness } from "../sync/freshness.ts";
import { Lookout } from "../sync/lookout.ts";
import { keepPaths } from "../sync/path-keeper.ts";
import { followedProject } from "../sync/project-layout.ts";
import { ProjectReader } from "../sync/project-reader.ts";
import { PullFiles } from "../sync/pull-files.ts";
import { PullSchedule } from "../sync/pull-schedule.ts";
import { PullTracker } from "../sync/pull-tracker.ts";
import { Reconciler } from "../sync/reconciler.ts";
import { RepoDirectory } from "../sync/repo-directory.ts";
import { RepoReader } from "../sync/repo-reader.ts";
import { SilenceWatch } from "../sync/silence-watch.ts";
import { keepSteering } from "../sync/steering-keeper.ts";
import { Syncer } from "../sync/syncer.ts";
import { issueKey } from "../types.ts";
import type { Clock } from "../util/clock.ts";
import { messageOf } from "../util/errors.ts";
import { ScratchFile } from "../util/scratch-file.ts";
import type { Workflows } from "../workflow/load.ts";
import { handOverCompanion, isHandOver, phaseOf, phasesTable } from "../workflow/records.ts";
import { reopeningCompanion, restOf } from "../workflow/rest.ts";
import { CardMover } from "../writes/card-mover.ts";
import { Editor } from "../writes/editor.ts";
import { Merger } from "../writes/merger.ts";
import { Outbox } from "../writes/outbox.ts";
import { completionCompanion, labelCompanion } from "../writes/owed-writes.ts";
import { SingleWrites } from "../writes/single-writes.ts";
import { oweMissedStatuses, statusCompanion } from "../writes/status-labels.ts";
import type { Scheduler } from "./scheduler.ts";
import { startScheduler } from "./scheduler.ts";

export interface EngineParts {
  settings: Settings;
  source: IssueSource;
  store: StateStore;
  mirrorCache: MirrorCache;
  workflows: Workflows;
  clock: Clock;
  logger: Logger;
}

export interface Engine {
  services: Services;
  /** Starts the background work. Until then nothing is read from the source or written to it. */
  start(): void;
  /** For a host that will not live until its timers fire. */
  catchUp(): Promise<void>;
  stop(): Promise<void>;
}

/** Wires the claim manager, the mirror and the sync together over one source and one store. */
export function createEngine({ settings, source, store, mirrorCache, workflows, clock, logger }: EngineParts): Engine {
  const allowed = settings.ALLOWED_REPOS;
  const claims = new ClaimManager(store, clock, settings.MAX_CLAIMS_PER_AGENT);
  const mirror = new Mirror(followedProject(settings, source), new Bodies(new ScratchFile(mirrorCache.scratchFolder)));
  const queue = new Queue(mirror, store.state, settings, clock, {
    table: phasesTable.name,
    of: (repo, key) => phaseOf(workflows.of(repo.name), store.state.row(phasesTable, key)?.phase),
    restOf: (repo, issue) => {
      const progress = store.state.row(phasesTable, issueKey(repo.id, issue.number));
      return progress && restOf(workflows.of(repo.name), progress, issue);
    },
  });
  const closing = { mirror, autoClose: settings.AUTO_CLOSE_ISSUES, remote: source.remote };
  const connections = new Connections(clock);
  const schedule = new PullSchedule(mirror, clock, settings.PR_POLL_SECONDS * 1000, () => source.skewMs());
  const hasExclusivePaths = settings.EXCLUSIVE_PATHS !== undefined;
  const files = new PullFiles({ source, mirror, claims, store, schedule, clock, hasExclusivePaths });
  const pulls = new PullTracker({ source, mirror, queue, claims, store, closing, schedule, files, clock });
  const reconciler = new Reconciler(source, mirror, claims, store, pulls, allowed);
  const authors = new AuthorReader({ source, mirror, store, settings, clock });
  const reader = new RepoReader(source, mirror, reconciler, new BlockerReader(source, mirror, queue), clock, authors);
  const cache = source.remote ? new CacheKeeper(mirrorCache, source, mirror, queue, reader, logger) : undefined;
  const project = new ProjectReader({ source, mirror, settings, clock });
  const freshness = new Freshness(source, reader, clock, settings.FRESHNESS_SECONDS * 1000, project);
  const lookout = new Lookout({ source, mirror, reader, freshness, clock });
  const parts = {
    settings,
    source,
    store,
    clock,
    logger,
    allowed,
    claims,
    mirror,
    queue,
    reconciler,
    reader,
    cache,
    pulls,
    freshness,
    lookout,
    project,
  };
  const syncer = new Syncer(parts);
  const { PROJECT_STATUS_MAP: map = {} } = settings;
  const api = settings.GITHUB_PROJECT === undefined ? undefined : source.projects;
  const cards = api && map !== "off" ? new CardMover({ ...parts, syncer, api, map }) : undefined;
  const services: Services = {
    ...parts,
    syncer,
    authors,
    limits: new RepoLimits(store.state, settings),
    startedAt: clock.now(),
    directory: new RepoDirectory({ ...parts, syncer }),
    outbox: new Outbox({ ...parts, syncer, cards }),
    keys: new KeyRing(store, clock),
    workflows,
    editor: new Editor(parts),
    merger: new Merger(source, clock),
    singleWrites: new SingleWrites(store, clock),
    meter: new Meter(store.state.events),
    runners: new PausedRunners(clock),
    address: {},
    connections,
    silence: new SilenceWatch({
      ...{ claims, store, connections, clock },
      rules: {
        timeoutMs: settings.CLAIM_TIMEOUT_MINUTES * 60_000,
        staleReleaseMs: settings.STALE_AUTO_RELEASE_MINUTES * 60_000,
        abandonedReleaseMs: settings.ABANDONED_RELEASE_MINUTES * 60_000,
      },
      lookAt: (keys) => syncer.findRepos().then(() => pollIssues(keys, parts)),
    }),
    attempts: new AttemptKeeper({ ...parts, isHandOver: (claim) => isHandOver(store.state, claim) }),
    problems: new Map(),
    doubts: [],
  };
  claims.accompany(completionCompanion(store.state, closing));
  claims.accompany(labelCompanion);
  claims.accompany(statusCompanion(store.state, settings));
  if (cards) claims.accompany(cards.companion);
  claims.accompany(handOverCompanion(store.state));
  claims.accompany(reopeningCompanion(store.state));
  keepPaths(parts);
  keepSteering(parts);
  store.state.events.listen((event) => logEvent(logger, event));
  mirror.repoChanged.listen((repo) => {
    // If this cannot be stored now, the repo's next sync does it.
    if (mirror.repos.has(repo.id)) reconciler.reconcileClaimsOf(repo).catch(() => undefined);
  });

  let scheduler: Scheduler | undefined;
  return {
    services,
    start() {
      connections.start();
      scheduler = startScheduler(services, cache);
      services.outbox.start();
      oweMissedStatuses(parts).catch((error: unknown) =>
        logger.warn(`Status labels may be out of date: ${messageOf(error)}`),
      );
    },
    catchUp: async () => scheduler?.catchUp(),
    async stop() {
      connections.freeze();
      scheduler?.stop();
      services.outbox.stop();
      source.close();
      // The process may exit before the log's timer fires, and commits under way add lines until the store has closed.
      logger.flush();
      await store.close().finally(() => logger.flush());
      await cache?.saveChanged();
    },
  };
}

function logEvent(logger: Logger, { type, claim, because }: ClaimEvent): void {
  const { claim_id, agent_id, repo, issue_number, status } = claim;
  const level = type === "claim.stale" || type === "issue.parked" ? "warn" : "info";
  logger.event(level, { event: type, claim_id, agent_id, repo, issue_number, status, because });
}
