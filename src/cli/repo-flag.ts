import { UserError } from "../util/errors.ts";
import { parseRepo } from "../util/references.ts";

/** The repo that `--repo` names, if it was given one. */
export function repoFlag(text: string | undefined): string | undefined {
  if (!text) return undefined;
  const repo = parseRepo(text);
  if (!repo) throw new UserError(`--repo takes owner/name, not "${text}".`);
  return repo;
}
