/** A set of repos, as `owner/repo` and `owner/*` patterns. Undefined means every repo. */
export type RepoScope = readonly string[] | undefined;

export function inScope(scope: RepoScope, repoName: string): boolean {
  if (scope === undefined) return true;
  const name = repoName.toLowerCase();
  const wholeOwner = `${name.slice(0, name.indexOf("/"))}/*`;
  return scope.some((pattern) => [name, wholeOwner].includes(pattern.toLowerCase()));
}

/** Several limits that hold at once, such as the daemon's own and a key's. */
export type RepoScopes = readonly (readonly string[])[];

export function inScopes(scopes: RepoScopes, repoName: string): boolean {
  return scopes.every((scope) => inScope(scope, repoName));
}
