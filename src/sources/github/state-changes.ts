import * as z from "zod";
import type { StateChange } from "../../lifecycle/reopening.ts";
import type { IssueSource } from "../issue-source.ts";
import { itemsOf, optionalRead, type Reader } from "./api/optional-reads.ts";
import { listUrl } from "./api/pages.ts";

const eventsPayload = z
  .array(z.object({ event: z.string(), created_at: z.string() }))
  .transform((events) => events.filter((each): each is StateChange => ["closed", "reopened"].includes(each.event)));

export function createStateChangeReader(reader: Reader): IssueSource["readStateChanges"] {
  const read = optionalRead(reader, eventsPayload);
  return async (repo, number, options) => itemsOf(await read(repo, listUrl(`/issues/${number}/events`), options));
}
