import { publicFace } from "../../http/http-server.ts";
import { passageOf } from "../../http/passage.ts";
import { Database } from "../../storage/postgres/database.ts";
import { tableMirrorCache } from "../../storage/postgres/mirror-table.ts";
import { PostgresStore } from "../../storage/postgres/postgres-store.ts";
import type { Tenure } from "../../storage/postgres/tenure.ts";
import { systemClock, within } from "../../util/clock.ts";
import type { LinkTarget } from "../attach/link.ts";
import type { Seat } from "../attach/seat.ts";
import type { HostingOptions } from "../hosting.ts";
import { openHosting } from "../hosting.ts";

const LAST_SAVE_MS = 500;

export interface ClusterHostOptions extends HostingOptions {
  databaseUrl: string;
  tenure: Tenure;
  link: Required<LinkTarget>;
}

/** Hosts for as long as the tenure lasts. */
export async function hostSeat(options: ClusterHostOptions): Promise<Seat> {
  const { databaseUrl, tenure, link, settings } = options;
  await using undo = new AsyncDisposableStack();
  undo.defer(() => tenure.release());
  const cacheDatabase = new Database(databaseUrl);
  undo.defer(() => cacheDatabase.close());
  const hosting = await openHosting(
    { ...options, holds: () => tenure.holds(), peerKey: link.key },
    async ({ identity }) => ({
      store: await PostgresStore.open(databaseUrl, tenure.epoch),
      mirrorCache: tableMirrorCache(cacheDatabase, tenure.epoch, identity),
    }),
  );
  // The successor must not wait long for the mirror to be saved: an older one only costs it some reads.
  undo.defer(() => within(systemClock, LAST_SAVE_MS, hosting.stop()));
  const { backend, services, gate, leaving } = hosting;
  const face = publicFace(backend, gate, settings.HTTP_HOST);
  undo.defer(() => hosting.leave().then(() => face.streams.close()));
  services.address.url = link.url;
  await hosting.start();

  const taken = undo.move();
  const isHosting = (): boolean => !leaving.aborted && tenure.holds();
  return {
    invoke: backend.invoke,
    link,
    lost: tenure.ended,
    leave: () => taken.disposeAsync(),
    async serve(request, server) {
      const { epoch = tenure.epoch } = passageOf(request) ?? {};
      const response = isHosting() && epoch === tenure.epoch ? await face.fetch(request, server) : undefined;
      return isHosting() ? response : undefined;
    },
    isWell: backend.isWell,
    isHost: true,
  };
}
