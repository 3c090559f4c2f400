import { patternsOf } from "../queue/paths/pattern.ts";
import { isoSeconds } from "../util/clock.ts";
import type { Artifact } from "./records.ts";

/** These are written during the work, and say nothing of whether the issue still fits the code. */
const NOT_GROOMING = ["note", "handoff"];
/** Keeps the command well within what a shell and a reply can hold. */
const PATHSPEC_CHARACTERS = 2_000;
const COMMITS_SHOWN = 20;

/** When somebody last held the issue against the code. `written` is the time of the issue's own text. */
export function groomedAt(artifacts: Artifact[], written: string): string {
  const times = artifacts.filter(({ kind }) => !NOT_GROOMING.includes(kind)).map(({ updated_at }) => updated_at);
  const time = times.length > 0 ? Math.max(...times.map(Date.parse)) : Date.parse(written);
  return isoSeconds(time || 0);
}

/**
 * Declared paths as git's pathspecs. Anyone may have written them, so a character that some shell reads even between
 * double quotes becomes a wildcard. Too many stand for their folders, and at last for the whole repo.
 */
export function pathspecsOf(declared: string[]): string[] {
  const globs = [...patternsOf(declared).keys()].map((path) =>
    path
      .replace(/\/$/, "")
      .replace(/(?<=^|\/)\*\*(?=[^/])/g, "**/*")
      .replace(/[[\]]/g, "?")
      .replace(/[^\p{L}\p{M}\p{N} _./*?@+,=()#~-]+/gu, "*"),
  );
  for (let depth = Math.max(...globs.map((glob) => glob.split("/").length)); depth > 0; depth--) {
    const cut = globs.map((glob) => glob.split("/").slice(0, depth).join("/"));
    // Git takes a plain path for all that is beneath it, but not one with a wildcard.
    const all = cut.flatMap((glob) => (/[*?]/.test(glob) && !/\*\*$|\.\w+$/.test(glob) ? [glob, `${glob}/**`] : glob));
    const specs = [...new Set(all)].map((glob) => `:(top,glob)${glob}`);
    if (specs.join('" "').length <= PATHSPEC_CHARACTERS) return specs;
  }
  return [":(top,glob)**"];
}

/** A merge counts from when it landed, however old the commits that it brought. */
export function changesSince(since: string): string[] {
  return ["log", "--first-parent", "--oneline", "--name-only", `--max-count=${COMMITS_SHOWN}`, `--since=${since}`];
}

export function changesCommand(since: string, pathspecs: string[]): string {
  return ["git", ...changesSince(since), "--", ...pathspecs.map((spec) => `"${spec}"`)].join(" ");
}
