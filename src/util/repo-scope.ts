/** A set of repos, as `owner/repo` and `owner/*` patterns. Undefined means every repo. */
export type RepoScope = readonly string[] | undefined;

export function inScope(scope: RepoScope, repoName: string): boolean {
  if (scope === undefined) return true;
  const name = repoName.toLowerCase();
  const wholeOwner = `${name.slice(0, name.indexOf("/"))}/*`;
  return scope.some((pattern) => [name, wholeOwner].includes(pattern.toLowerCase()));
}
