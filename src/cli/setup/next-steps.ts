import { shellWord } from "../../util/shell-word.ts";
import { nearestFolder } from "../files/find-folder.ts";
import type { ClientName } from "./clients.ts";
import type { SetupRequest } from "./file-changes.ts";
import type { SourceReport } from "./find-source.ts";
import { NEW_ENTRY_SETTINGS } from "./server-entry.ts";

const FOLDER_TRUST: Partial<Record<ClientName, string>> = {
  "claude-code": "Start claude in your project and trust the folder when it asks: it loads no server until you do.",
  gemini:
    "Start gemini in your project and trust the folder when it asks: it loads no server until you do. Unattended, set GEMINI_CLI_TRUST_WORKSPACE=true.",
  vscode: "Trust the workspace, and the server when VS Code asks: it starts none until you do.",
};

const LIST_COMMANDS: Partial<Record<ClientName, string>> = {
  "claude-code": "claude mcp list",
  codex: "codex mcp list",
  gemini: "gemini mcp list",
  opencode: "opencode mcp list",
};

const APPROVAL_IN_APP: Partial<Record<ClientName, string>> = {
  "claude-desktop": 'choose "Always allow" when it first asks',
  vscode: 'run "Chat: Manage Tool Approval"',
};

interface Situation extends SetupRequest {
  source: SourceReport;
  /** Where the server reads its settings from. */
  tokenFile: string;
  /** The variables in the entry itself. */
  env: Record<string, string>;
  isChanged: boolean;
  isApproved: boolean;
}

/** What is left for the user to do, in order. */
export function nextSteps(situation: Situation): string[] {
  const { client, isChanged, envFile, env } = situation;
  const blindSpot = Object.keys(env).some((name) => !(name in NEW_ENTRY_SETTINGS))
    ? " (it does not read the entry's env)"
    : "";
  const list = LIST_COMMANDS[client];
  const doctor = `issuecommand doctor${envFile ? ` --env-file ${shellWord(envFile)}` : ""}`;
  return [
    sourceStep(situation),
    isChanged && `Restart ${client} to load it.`,
    FOLDER_TRUST[client],
    approvalStep(situation),
    `Check the source with "${doctor}"${blindSpot}${list ? `, and the entry with "${list}"` : ""}.`,
    'Ask the agent to "take the next issue".',
  ].filter((step) => typeof step === "string");
}

function sourceStep({ source, tokenFile }: Situation): string | undefined {
  if (source.found) return undefined;
  if (source.faulty) return `Correct that in the environment, the entry or ${tokenFile}.`;
  const folder = nearestFolder();
  const github = `Put GITHUB_TOKEN=... (or GITHUB_APP_ID and GITHUB_APP_PRIVATE_KEY_FILE) in ${tokenFile}, or sign in with "gh auth login".`;
  return `${github} To serve ${folder ? "this project's" : "a"} folder of issues instead, put ISSUES_DIR=${folder ?? "..."} there.`;
}

function approvalStep({ client, approve, isApproved }: Situation): string | undefined {
  const inApp = APPROVAL_IN_APP[client];
  if (inApp) return `${client} keeps approvals in the app. To let it call our tools without asking, ${inApp}.`;
  if (approve && client === "cursor") {
    return "Turn on Cursor's auto-run. The list in permissions.json replaces the app's own MCP allowlist, so add that list's entries to it.";
  }
  // OpenCode asks only if it is told to.
  if (isApproved || client === "opencode") return undefined;
  return `${client} asks before it calls our tools, and refuses them when unattended. To approve them, run setup again with --approve.`;
}
