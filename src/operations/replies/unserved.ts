import { isLimitedKey } from "../../access/caller.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";
import { isPassing } from "../../sources/source-error.ts";
import { messageOf } from "../../util/errors.ts";
import { sameName } from "../../util/names.ts";
import { inScopes } from "../../util/repo-scope.ts";
import type { Context } from "../catalogue/operation.ts";

export const SOURCE_IN_TROUBLE = "The source is in trouble; an admin can see why.";

/** Why repos or issues that the caller may expect, in `repo` or anywhere, are not served. Waiting mends none of these. */
export function whyUnserved(
  { source, syncer, directory, caller, mirror, project }: Context,
  repo?: MirrorRepo,
): string[] {
  const concerns = (name: string): boolean => (repo ? sameName(name, repo.name) : inScopes(caller.scopes, name));
  const { problems, unserved = [] } = source.status();
  const causes = unserved.filter(({ name }) => concerns(name)).map(({ problem }) => problem);
  for (const { id, name } of syncer.unloaded()) {
    const failure = syncer.failures.get(id);
    if (concerns(name) && !isPassing(failure)) causes.push(`Cannot load ${name}: ${messageOf(failure)}`);
  }
  const unplanned = mirror.project?.readyColumns && project.problem();
  if (unplanned) causes.push(unplanned);
  if (causes.length > 0 || repo || problems.length === 0 || directory.visible(caller.scopes).length > 0) return causes;
  // The rest may name any repo.
  const general = problems.filter((problem) => !unserved.some((each) => each.problem === problem));
  return isLimitedKey(caller) ? general.slice(0, 1).map(() => SOURCE_IN_TROUBLE) : general;
}
