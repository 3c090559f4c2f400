import type { Platform } from "../../daemon/platform.ts";
import { SourceError } from "../../sources/source-error.ts";
import { UserError } from "../../util/errors.ts";
import { print, table } from "../output.ts";
import { didYouMean } from "../suggest.ts";
import type { Action } from "./action.ts";
import { diffAction, statusAction } from "./comparing.ts";
import { newAction } from "./drafting.ts";
import { closeAction, editAction, reopenAction } from "./editing.ts";
import { fmtAction } from "./formatting.ts";
import { importAction } from "./importing.ts";
import { initAction } from "./init.ts";
import { installMergeDriverAction, mergeDriverAction } from "./merging.ts";
import { listAction, viewAction } from "./reading.ts";
import { statsAction } from "./stats.ts";
import { pullAction, pushAction, syncAction } from "./syncing.ts";

const ACTIONS = new Map<string, Action>(
  Object.entries({
    init: initAction,
    pull: pullAction,
    push: pushAction,
    sync: syncAction,
    status: statusAction,
    diff: diffAction,
    new: newAction,
    edit: editAction,
    view: viewAction,
    close: closeAction,
    reopen: reopenAction,
    list: listAction,
    stats: statsAction,
    fmt: fmtAction,
    "merge-driver": mergeDriverAction,
    "install-merge-driver": installMergeDriverAction,
    import: importAction,
  }),
);

export async function filesCommand(args: string[], platform: Platform): Promise<number> {
  const name = args.find((word, at) => !word.startsWith("-") && !["--dir", "--env-file"].includes(args[at - 1] ?? ""));
  const action = ACTIONS.get(name ?? "");
  const usage = `Usage: issuecommand files <command> [--dir FOLDER] [--json] [--help]\n\n${table([...ACTIONS].map(([each, { summary }]) => [`  ${each}`, summary]))}`;
  if (name === undefined) return print(usage).then(() => 0);
  if (!action) {
    const hint = didYouMean(name, [...ACTIONS.keys()], "files ");
    throw new UserError(`There is no command "files ${name}".${hint || `\n\n${usage}`}`);
  }
  return action.run(args, name, platform).catch((error: unknown) => {
    throw error instanceof SourceError ? new UserError(error.message) : error;
  });
}
