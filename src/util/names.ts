/** Labels, logins and milestones are the same in any letter case. */
export function sameName(a: string | undefined, b: string | undefined): boolean {
  return a?.toLowerCase() === b?.toLowerCase();
}

export function includesName(names: readonly string[], name: string): boolean {
  return names.some((each) => sameName(each, name));
}

export function uniqueNames(names: readonly string[]): string[] {
  return names.filter((name, at) => !includesName(names.slice(0, at), name));
}
