import type { Settings } from "../../../config.ts";
import type { Holder } from "../../storage/postgres/lease.ts";

const GUARDS = ["API_KEY", "ALLOWED_REPOS"] as const;

export function guardsOf(settings: Settings): string[] {
  return GUARDS.filter((name) => settings[name] !== undefined);
}

/** A folder's path may differ from machine to machine. */
export function sourceOf({ ISSUES_DIR, GITHUB_API_URL }: Settings): string {
  return ISSUES_DIR === undefined ? GITHUB_API_URL : "a folder";
}

/** Why this process must not host in that host's place, or let callers through to it. */
export function mismatch(own: Settings, host: Holder): string | undefined {
  if (sourceOf(own) !== host.source)
    return `This one is set up for ${sourceOf(own)}, but the host serves ${host.source}. Give it the same source, or a database of its own.`;
  const lacking = host.guards.filter((name) => !guardsOf(own).includes(name));
  if (lacking.length > 0)
    return `The host has ${lacking.join(" and ")}, which a failover to this one would drop. Set that here too.`;
  const isOpen = own.API_KEY !== undefined && !host.guards.includes("API_KEY");
  return isOpen
    ? "This one has API_KEY, but the host would let its callers in without it. Restart all daemons with it."
    : undefined;
}
