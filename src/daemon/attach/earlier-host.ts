import { outlineNamed } from "../../operations/catalogue/find-outline.ts";
import type { Reply } from "../../util/refusal.ts";

const REMEDY = "Restart it with this version.";

/** A host that refuses an operation or an argument that this copy knows is an earlier version, and cannot say so itself. */
export function explainEarlierHost(name: string, reply: Reply): Reply {
  const operation = reply.ok ? undefined : outlineNamed(name);
  if (reply.ok || !operation) return reply;
  if (reply.reason === "not_found" && reply.message === "There is no such operation.")
    return { ...reply, message: `The running daemon is of an earlier version, which cannot do this. ${REMEDY}` };
  const { field } = reply;
  const isOurs = typeof field === "string" && Object.hasOwn(operation.schema.properties, field);
  return isOurs && reply.message.startsWith(`${field}: is not an argument.`)
    ? { ...reply, message: `${field}: is unknown to the running daemon, which is of an earlier version. ${REMEDY}` }
    : reply;
}
