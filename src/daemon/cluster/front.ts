import type { Server } from "bun";
import { readBody } from "../../http/body.ts";
import type { Address } from "../../http/listener.ts";
import { serve } from "../../http/listener.ts";
import { beginPassage } from "../../http/passage.ts";
import { notHost, relayedPassage } from "../../http/relay.ts";
import { healthResponse, respond } from "../../http/respond.ts";
import { breathe, sleep, systemClock } from "../../util/clock.ts";
import type { Member } from "../attach/member.ts";

/** How long requests under way get to be answered, by this daemon's successor if need be. */
const DRAIN_MS = 2_000;

const HEALTH_URL = /^\w+:\/\/[^/]*\/healthz($|\?)/;

export interface Front {
  port: number;
  stop(): Promise<void>;
}

/**
 * A daemon's port, which stays open whoever hosts. Each request goes to the present seat, here or on another machine,
 * and to the next one if that is lost meanwhile.
 */
export function openFront(address: Address, member: Member, peerKey: () => string | undefined): Front {
  let underWay = 0;

  async function answer(request: Request, server: Server<undefined>): Promise<Response> {
    if (HEALTH_URL.test(request.url)) return healthResponse(member.isWell());
    const read = request.method === "GET" || request.method === "HEAD" ? undefined : await readBody(request);
    if (read?.ok === false) return respond(read);
    server.timeout(request, 0);
    const relayed = relayedPassage(request, peerKey());
    const passage = { ...(relayed ?? { id: crypto.randomUUID(), isRetry: false }), body: read?.bytes };
    beginPassage(request, passage);

    // What another daemon has relayed goes no further: that one tries again itself.
    if (relayed) return (member.present?.isHost && (await member.present.serve?.(request, server))) || notHost();
    const response = await member.through((seat, isRetry) => {
      passage.isRetry = isRetry;
      return isRetry && request.signal.aborted
        ? Promise.resolve(notHost())
        : (seat.serve?.(request, server) ?? Promise.resolve(undefined));
    });
    return response instanceof Response ? response : respond(response);
  }

  const server = serve(address, (request, own) => {
    underWay++;
    return answer(request, own).finally(() => underWay--);
  });
  return {
    port: server.port ?? address.port,
    async stop() {
      void server.stop();
      for (const until = performance.now() + DRAIN_MS; underWay > 0 && performance.now() < until; )
        await sleep(systemClock, 10);
      await breathe();
      await server.stop(true);
    },
  };
}
