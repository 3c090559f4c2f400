import { posix, win32 } from "node:path";
import * as z from "zod";
import { UserError } from "../../util/errors.ts";
import { printable } from "../../util/printable.ts";
import { didYouMean } from "../suggest.ts";

const clientName = z.enum(["claude-desktop", "claude-code", "cursor", "vscode", "codex", "gemini", "opencode"]);
export type ClientName = z.infer<typeof clientName>;
export const CLIENTS: readonly ClientName[] = clientName.options;
export const CLIENT_LIST: string = clientName.options.join(", ");

/** `others` are the further names that the command takes, for the error. */
export function parseClient(name: string, others: string[] = []): ClientName {
  const parsed = clientName.safeParse(name.toLowerCase());
  if (parsed.success) return parsed.data;
  // "claude" means Claude Code, as it does to `run`.
  const likeliestFirst = ["claude-code", ...clientName.options, ...others];
  throw new UserError(
    `There is no client "${printable(name).slice(0, 100)}".${didYouMean(name, likeliestFirst)} Choose one of ${[CLIENT_LIST, ...others].join(", ")}.`,
  );
}

export interface Machine {
  platform: NodeJS.Platform;
  home: string;
  cwd: string;
  env: Record<string, string | undefined>;
}

export interface ClientPaths {
  config: string;
  /** A file that, if it exists, outranks `config`. */
  strongerConfig?: string;
  /** A file that the client is moving to. It gets the entry as well. */
  newerConfig?: string;
  /** The file that lists approved tools, where `config` does not. */
  approvals?: string;
  /** The folders that hold skills. Absent if the client reads none from disk. */
  skills?: SkillFolders;
  /** Folders that it reads skills from as well, and where the last release installed ours. */
  formerSkills?: SkillFolders;
}

export interface SkillFolders {
  user: string;
  project: string;
}

/** The folders that belong to no one client, which Amp and others read. */
export function genericSkills({ platform, home, cwd, env: { XDG_CONFIG_HOME: config } }: Machine): SkillFolders {
  const { join, isAbsolute } = platform === "win32" ? win32 : posix;
  return {
    user: join(config && isAbsolute(config) ? config : join(home, ".config"), "agents/skills"),
    project: join(cwd, ".agents/skills"),
  };
}

/** Where a client keeps its user-wide MCP config and its skills. Reads nothing but its arguments. */
export function clientPaths(client: ClientName, { platform, home, cwd, env }: Machine): ClientPaths {
  const { join, resolve, isAbsolute } = platform === "win32" ? win32 : posix;
  const chosen = (name: string): string | undefined => (env[name] ? resolve(cwd, env[name]) : undefined);
  // The XDG specification has a relative value ignored.
  const system = (name: string, fallback: string): string =>
    env[name] && isAbsolute(env[name]) ? env[name] : join(home, fallback);
  const skills = (user: string, project: string): SkillFolders => ({
    user: join(user, "skills"),
    project: join(cwd, project, "skills"),
  });
  const xdgConfig = system("XDG_CONFIG_HOME", ".config");
  const appFolders: Partial<Record<NodeJS.Platform, string>> = {
    darwin: join(home, "Library/Application Support"),
    win32: system("APPDATA", "AppData/Roaming"),
  };
  const apps = appFolders[platform] ?? xdgConfig;

  switch (client) {
    case "claude-desktop": {
      const file = "Claude/claude_desktop_config.json";
      // Windows gives the MSIX build a private copy of AppData.
      const packaged = join(
        system("LOCALAPPDATA", "AppData/Local"),
        "Packages/Claude_pzs8sxrjxfjjc/LocalCache/Roaming",
      );
      return { config: join(apps, file), strongerConfig: platform === "win32" ? join(packaged, file) : undefined };
    }
    case "claude-code": {
      const folder = chosen("CLAUDE_CONFIG_DIR");
      return {
        config: join(folder ?? home, ".claude.json"),
        approvals: join(folder ?? join(home, ".claude"), "settings.json"),
        skills: skills(folder ?? join(home, ".claude"), ".claude"),
      };
    }
    case "cursor":
      return {
        config: join(home, ".cursor/mcp.json"),
        approvals: join(home, ".cursor/permissions.json"),
        skills: skills(join(home, ".cursor"), ".cursor"),
      };
    case "vscode":
      return {
        config: join(apps, "Code/User/mcp.json"),
        newerConfig: join(chosen("COPILOT_HOME") ?? join(home, ".copilot"), "mcp-config.json"),
        skills: skills(join(home, ".copilot"), ".github"),
      };
    case "codex": {
      const folder = chosen("CODEX_HOME") ?? join(home, ".codex");
      return { config: join(folder, "config.toml"), skills: skills(join(home, ".agents"), ".agents") };
    }
    case "gemini": {
      const root = chosen("GEMINI_CLI_HOME") ?? home;
      return {
        config: join(root, ".gemini/settings.json"),
        skills: skills(join(root, ".agents"), ".agents"),
        formerSkills: skills(join(root, ".gemini"), ".gemini"),
      };
    }
    case "opencode": {
      const folder = chosen("OPENCODE_CONFIG_DIR") ?? join(xdgConfig, "opencode");
      const file = chosen("OPENCODE_CONFIG");
      return {
        config: file ?? join(folder, "opencode.json"),
        strongerConfig: file ? undefined : join(folder, "opencode.jsonc"),
        skills: skills(folder, ".opencode"),
      };
    }
  }
}
