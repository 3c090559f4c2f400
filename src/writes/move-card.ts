import type { ClaimManager } from "../claims/claim-manager.ts";
import type { StateStore } from "../claims/state-store.ts";
import { type CardFacts, type CardTrail, cardTrails, decideMove, isLastStep } from "../lifecycle/cards.ts";
import { doneMarks } from "../lifecycle/done-marks.ts";
import { endBy } from "../lifecycle/issue-end.ts";
import type { StatusMap } from "../lifecycle/status-map.ts";
import type { Mirror, MirrorRepo } from "../queue/mirror.ts";
import type { Project, ProjectField, ProjectItem, Projects } from "../sources/projects.ts";
import { isFault } from "../sources/source-error.ts";
import { type Repo, splitIssueKey } from "../types.ts";
import type { Clock } from "../util/clock.ts";

/** A write that has waited longer than this for its turn reads the card again. */
const FRESH_READ_MS = 1_000;

/** What `sync/` knows of the Project. */
interface ProjectView {
  layout?: { project: Project; status?: ProjectField };
  /** Health says so already. */
  readonly isRefused: boolean;
  sync(): Promise<void>;
  poll(): Promise<void>;
  noteMoved(repo: Repo, number: number, id: number, status: string | undefined): void;
}

export interface MoveParts {
  api: Projects;
  map: StatusMap;
  project: ProjectView;
  mirror: Mirror;
  claims: ClaimManager;
  store: StateStore;
  clock: Clock;
}

export interface Move {
  key: string;
  trail: CardTrail;
  /** Aborted once a later step has replaced it. */
  signal: AbortSignal;
}

/** One try at an owed move. Returns whether it wrote anything; the debt is the caller's to settle. */
export async function moveCard(parts: MoveParts, move: Move): Promise<boolean> {
  const { api, map, project, mirror, clock } = parts;
  const { key, trail, signal } = move;
  const { repoId, number } = splitIssueKey(key);
  const repo = mirror.repos.get(repoId);
  if (!repo) throw new Error("Its repo is not being served.");
  if (!project.layout && !project.isRefused) await project.sync();
  if (!repo.cards.has(number)) await project.poll();
  if (!project.layout && !project.isRefused) throw new Error("The Project has not been read yet.");
  const [layout, id] = [project.layout, repo.cards.get(number)?.id];
  const fieldId = layout?.status?.id;
  if (!layout || fieldId === undefined || id === undefined) return false;

  const read = (): Promise<ProjectItem | undefined> => api.item(layout.project, id, [fieldId], { background: true });
  const item = await read();
  if (!item || item.isArchived) return false;
  const name = item.values[fieldId];
  const columnsNow = (): ProjectField["options"] => project.layout?.status?.options ?? [];
  const idOf = (): string | undefined => columnsNow().find((column) => column.name === name)?.id;
  // A column that is new, or has been renamed.
  if (name !== undefined && idOf() === undefined) await project.sync();
  const card = { at: idOf() ?? name ?? null, updated_at: item.updated_at };
  const columns = columnsNow();
  const { to, known } = decideMove(trail, map, { card, columns, issue: stateOf(parts, repo, move) });
  if (to === undefined) {
    await amendTrail(parts, key, { known, sent: undefined });
    project.noteMoved(repo, number, id, name);
    return false;
  }

  const nameOf = (place: string | null): string | undefined => columns.find((column) => column.id === place)?.name;
  const placed = isLastStep(trail.step) ? {} : { placed: { column: nameOf(to), origin: nameOf(known.origin) } };
  await amendTrail(parts, key, { known, sent: { to, version: card.updated_at }, ...placed });
  const readAt = clock.now();
  const atItsTurn = async (): Promise<void> => {
    if (clock.now() - readAt > FRESH_READ_MS && (await read())?.values[fieldId] !== name)
      throw new Error("The card was moved while our own move waited for its turn.");
  };
  await api
    .set(layout.project, id, fieldId, to, { wanted: signal, canWait: true, atItsTurn })
    .catch(async (error: unknown) => {
      // Only such a write may have arrived.
      if (!isFault(error, "unavailable")) await amendTrail(parts, key, { sent: undefined });
      throw error;
    });
  project.noteMoved(repo, number, id, nameOf(to));
  await amendTrail(parts, key, { known: { ...known, at: to }, sent: undefined });
  return true;
}

/** Unless a later step is owed by now. */
export function settleMove({ claims, store }: MoveParts, { key, signal }: Move): Promise<void> {
  return claims.withIssue(key, async () => {
    const trail = store.state.row(cardTrails, key);
    if (!trail || signal.aborted) return;
    await store.commit([
      isLastStep(trail.step) ? cardTrails.delete(key) : cardTrails.put(key, { ...trail, is_owed: false }),
    ]);
  });
}

/** What is learnt of a card holds for whichever step and claim the trail has come to. */
export function amendTrail({ claims, store }: MoveParts, key: string, news: Partial<CardTrail>): Promise<void> {
  return claims.withIssue(key, async () => {
    const trail = store.state.row(cardTrails, key);
    if (trail && !Bun.deepEquals(trail, { ...trail, ...news }))
      await store.commit([cardTrails.put(key, { ...trail, ...news })]);
  });
}

function stateOf({ mirror, store }: MoveParts, repo: MirrorRepo, { key }: Move): CardFacts["issue"] {
  const { number } = splitIssueKey(key);
  if (store.state.has(doneMarks, key) || endBy(mirror.absence(repo, number))) return "done";
  return repo.issues.has(number) ? "open" : "unknown";
}
