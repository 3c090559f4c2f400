import { readFileSync } from "node:fs";
import { z } from "zod";
import type { Settings } from "../../../config.ts";
import { realDisk, replaceFile } from "../../storage/disk.ts";
import { parseJson } from "../../util/json.ts";

/** How a process was started: by a person or a service manager, by an MCP client, or for one command. */
export type Kind = "daemon" | "client" | "command";

const hostRecordSchema = z.object({ pid: z.number(), kind: z.string(), url: z.string(), key: z.string() });
export type HostRecord = z.infer<typeof hostRecordSchema>;

/** What a host tells each of the user's own copies. It holds secrets, so it is never written down. */
export interface Greeting {
  settings: Settings;
  source: string;
}

/** Only the user can read it: whoever has its key is an admin. */
export function writeHostFile(stateFile: string, record: HostRecord): Promise<void> {
  return replaceFile(realDisk, `${stateFile}.host`, [JSON.stringify(record)]);
}

export function removeHostFile(stateFile: string): Promise<void> {
  return realDisk.remove(`${stateFile}.host`);
}

/** It may be a dead host's. Only the lock says whether there is a live one. */
export function readHostFile(stateFile: string): HostRecord | undefined {
  try {
    return hostRecordSchema.safeParse(parseJson(readFileSync(`${stateFile}.host`, "utf8"))).data;
  } catch {
    return undefined;
  }
}
