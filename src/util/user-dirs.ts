import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";

function userDir(variable: string, windowsVariable: string, fallback: string): string {
  const chosen = process.env[variable] || (process.platform === "win32" ? process.env[windowsVariable] : undefined);
  return join(chosen && isAbsolute(chosen) ? chosen : join(homedir(), fallback), "issuecommand");
}

export function userConfigDir(): string {
  return userDir("XDG_CONFIG_HOME", "APPDATA", ".config");
}

export function userStateDir(): string {
  return userDir("XDG_STATE_HOME", "LOCALAPPDATA", ".local/state");
}
