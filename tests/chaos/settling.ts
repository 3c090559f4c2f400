import { type Api, until } from "../support/api.ts";
import type { SeenEvent } from "./history.ts";

const PATIENCE_MS = 180_000;

/** Gives what `read` finds once a sync has shown the daemon all that GitHub did, and nothing is owed or changed while it was read. */
export async function settle<Found>(anyDaemon: () => Api, events: SeenEvent[], read: (api: Api) => Promise<Found>) {
  async function attempt(api: Api) {
    const active = async () => (await api.get("/api/claims?limit=5000")).claims;
    async function expectIdle() {
      const health = await api.get("/api/health");
      if (health.pending_writes !== 0) throw new Error(`Writes are pending: ${JSON.stringify(health)}`);
    }
    await expectIdle();
    const sync = await api.post("/api/sync");
    if (!sync.ok) throw new Error(`The sync failed: ${JSON.stringify(sync)}`);
    const [before, seen] = [await active(), events.length];
    await expectIdle();
    const found = await read(api);
    await expectIdle();
    if (events.length !== seen || !Bun.deepEquals(await active(), before))
      throw new Error("Claims are still changing.");
    return found;
  }

  let obstacle: unknown;
  const tryOnce = () =>
    attempt(anyDaemon()).catch((error) => {
      obstacle = error;
    });
  return until(tryOnce, PATIENCE_MS).catch(() => {
    throw new Error(`The run did not settle in ${PATIENCE_MS / 1000} s.`, { cause: obstacle });
  });
}
