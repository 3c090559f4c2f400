const LONGEST_REFERENCE = 2_000;
export const REPO_NAME = /^\w[\w.-]*\/(?!\.\.?$)[\w.-]+$/;

function isRepoName(text: string): boolean {
  return REPO_NAME.test(text);
}

/** The segments of the path in a web address, an API address, a git remote or plain `owner/repo`. */
function segmentsOf(text: string): string[] {
  const scpRemote = /^[\w.-]+@[\w.-]+:(?!\/\/)(.*)$/.exec(text)?.[1];
  const url = /^[a-z][a-z+]*:\/\//i.test(text) ? URL.parse(text) : null;
  const path = url?.pathname ?? scpRemote ?? text.replace(/^[\w-]+(\.[\w-]+)+\/(?=[^/]+\/[^/])/, "");
  const segments = path.split("/").filter(Boolean);
  const apiPrefix = segments.slice(0, 3).join("/") === "api/v3/repos" ? 3 : url?.host.startsWith("api.") ? 1 : 0;
  return segments.slice(apiPrefix);
}

/** `owner/name` from that, a URL within the repo, or a git remote. */
export function parseRepo(text: string): string | undefined {
  if (isRepoName(text)) return text.replace(/\.git$/, "");
  if (text.length > LONGEST_REFERENCE) return undefined;
  const [owner, name, ...rest] = segmentsOf(text);
  const repo = `${owner}/${name?.replace(/\.git$/, "")}`;
  const isAddress = !text.startsWith(`${owner}/`);
  return name !== undefined && (rest.length === 0 || isAddress) && isRepoName(repo) ? repo : undefined;
}

export interface IssueReference {
  /** Undefined for `#42`, which is in whichever repo is at hand. */
  repo?: string;
  number: number;
}

/** From `owner/repo#42`, `#42`, `42`, or the URL of any tab of an issue or pull request. */
export function parseIssueReference(text: string): IssueReference | undefined {
  if (text.length > LONGEST_REFERENCE) return undefined;
  const [, repo, digits] = /^(?:([^#\s]+)#|#?)(\d{1,10})$/.exec(text) ?? [];
  if (digits !== undefined && (repo === undefined || isRepoName(repo))) return { repo, number: Number(digits) };
  const [owner, name, kind = "", number = ""] = segmentsOf(text.replace(/[?#].*$/s, ""));
  const found =
    /^(issues|pulls?)$/.test(kind) && /^\d{1,10}(\.diff|\.patch)?$/.test(number) && isRepoName(`${owner}/${name}`);
  return found ? { repo: `${owner}/${name}`, number: Number.parseInt(number, 10) } : undefined;
}

/** The start of a claim's id, which may stand for it. */
export const CLAIM_ID_PREFIX = /^[\da-f]{4}[\da-f-]{0,32}$/;
