import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { onCleanup } from "./cleanup.ts";

/** A way to a loopback port that can go silent, as a network does: in both directions, or for replies alone. */
export async function cuttableLink(target: number) {
  const sockets = new Set<Socket>();
  const link = { port: 0, loses: undefined as "all" | "replies" | undefined, mend };

  /** Bytes have been lost, so the connections that are open are of no more use. */
  function mend() {
    link.loses = undefined;
    for (const socket of sockets) socket.destroy();
  }
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: target, host: "127.0.0.1", noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on("data", (bytes) => link.loses === "all" || (link.loses === "replies" && from === far) || to.write(bytes));
      from.on("error", () => undefined).on("close", () => sockets.delete(from) && to.destroy());
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onCleanup(() => server.close() && mend());
  return Object.assign(link, { port: (server.address() as AddressInfo).port });
}
