import { withinScopes } from "../../access/discretion.ts";
import { StorageError } from "../../claims/state-store.ts";
import { SourceError } from "../../sources/source-error.ts";
import type { Refusal, Reply } from "../../util/refusal.ts";
import { refuse } from "../../util/refusal.ts";
import { refuseDeep } from "../input/depth.ts";
import { namesTitle, resolveTitle } from "../lookup/by-title.ts";
import { withObstacles } from "../replies/obstacles.ts";
import { refuseSourceError } from "../replies/source-errors.ts";
import { withVerdict } from "../replies/verdicts.ts";
import { OPERATIONS } from "./catalogue.ts";
import type { Context, Invoke } from "./operation.ts";
import type { Services } from "./services.ts";

/** Carries out operations on this host, and turns every fault into a refusal. */
export function createDispatcher(services: Services): Invoke {
  return async (name, args, call) => {
    const operation = OPERATIONS.get(name);
    if (!operation) return refuse("not_found", "There is no such operation.");
    const refusal = refuseDeep(args);
    if (refusal) return refusal;
    const startedAt = performance.now();
    const { connection, link } = call.caller;
    let reply: Reply;
    try {
      if (link && connection !== undefined) await services.silence.hear(connection);
      // Inherited, since copying every service costs more than the rest of a cheap call.
      const context: Context = Object.assign(Object.create(services), call);
      const named = namesTitle(operation, args) ? await resolveTitle(args, context) : undefined;
      reply = named?.ok === false ? named : await operation.run(named?.args ?? args, context);
      reply = withinScopes(withVerdict(withObstacles(reply, args, context), args, context), call.caller);
      // A call that has waited long shows that its caller is alive now.
      if (link && connection !== undefined && !call.signal?.aborted) await services.silence.hear(connection);
    } catch (error) {
      reply = refusalFor(error, name, services);
    }
    services.meter.countCall(name, reply, (performance.now() - startedAt) / 1000);
    return reply;
  };
}

function refusalFor(error: unknown, operation: string, { logger }: Services): Refusal {
  if (error instanceof SourceError) return refuseSourceError(error);
  if (error instanceof StorageError) {
    return refuse("storage_unavailable", `The change could not be stored (${error.message}). Retrying is safe.`);
  }
  logger.error({ err: error, operation }, "An operation failed");
  return refuse("internal_error", "The daemon hit a fault, which is in its log. Try again.");
}
