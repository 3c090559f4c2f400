import { readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import * as z from "zod";
import { PARSED_ONCE, type Settings } from "../../../config.ts";
import type { Caller } from "../../access/caller.ts";
import { realDisk } from "../../storage/disk.ts";
import { UserError } from "../../util/errors.ts";
import { parseJson } from "../../util/json.ts";
import { forward } from "./link.ts";

/** How a process was started: by a person or a service manager, by an MCP client, or for one command. */
export type Kind = "daemon" | "client" | "command";

const ASK_MS = 2_000;

const hostRecordSchema = z.object({
  pid: z.number(),
  kind: z.string(),
  url: z.string(),
  key: z.string(),
  /** What it hosts, since this file is copied along with its folder. An earlier release does not say. */
  state: z.object({ path: z.string(), lock: z.string().optional() }).optional(),
});
export type HostRecord = z.infer<typeof hostRecordSchema>;

/** What a host tells each of the user's own copies. It holds secrets, so it is never written down. */
export interface Greeting {
  settings: Settings;
  source: string;
}

/** Only the user can read it: whoever has its key is an admin. It is not synced, since no host outlives a power cut. */
export function writeHostFile(stateFile: string, record: HostRecord): void {
  const state = { path: stateFile, lock: lockStamp(stateFile) };
  const draft = `${stateFile}.host.tmp`;
  rmSync(draft, { force: true });
  writeFileSync(draft, JSON.stringify({ ...record, state }), { flag: "wx", mode: 0o600 });
  renameSync(draft, `${stateFile}.host`);
}

export function removeHostFile(stateFile: string): Promise<void> {
  return realDisk.remove(`${stateFile}.host`);
}

/** It may be a dead host's: only the lock says whether there is a live one. Undefined if it came with a copy of the folder. */
export async function readHostFile(stateFile: string): Promise<HostRecord | undefined> {
  const record = parseHostFile(stateFile);
  const hosted = record && (record.state ?? (await askState(record)));
  if (!hosted || hosted.path === stateFile) return record;
  // One folder may be mounted at two paths.
  if (hosted.lock !== undefined && hosted.lock === lockStamp(stateFile)) return record;
  // The two would share a lock and a journal.
  if ((statSync(`${stateFile}.lock`, { throwIfNoEntry: false })?.nlink ?? 1) > 1) {
    throw new UserError(`${stateFile} shares its files with ${hosted.path} by hard links. Make a real copy of it.`);
  }
  return undefined;
}

function parseHostFile(stateFile: string): HostRecord | undefined {
  try {
    return hostRecordSchema.safeParse(parseJson(readFileSync(`${stateFile}.host`, "utf8")), PARSED_ONCE).data;
  } catch {
    return undefined;
  }
}

/** Undefined if nothing listens there. A host that is there and does not say is nobody's. */
async function askState(host: HostRecord): Promise<HostRecord["state"]> {
  const caller: Caller = { transport: "cli", role: "admin", scopes: [] };
  const call = { id: crypto.randomUUID(), caller, signal: AbortSignal.timeout(ASK_MS) };
  const reply = await forward(host, "system_health", {}, call).catch(() => undefined);
  if (!reply && !call.signal.aborted) return undefined;
  const path = z.object({ state_file: z.string() }).safeParse(reply).data?.state_file;
  return path === undefined ? { path: "" } : { path, lock: lockStamp(path) };
}

/** Tells the lock file from its copies, hard links in other folders too, without opening it. */
function lockStamp(stateFile: string): string | undefined {
  try {
    const stats = [`${stateFile}.lock`, dirname(stateFile)].map((path) => statSync(path, { bigint: true }));
    return stats.map(({ dev, ino }) => `${dev}:${ino}`).join(" ");
  } catch {
    return undefined;
  }
}
