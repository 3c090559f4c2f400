import * as z from "zod";
import { bounded } from "../../text/body-links.ts";
import { HASH, joinedCommits, MAX_COMMITS, parseCommit } from "../../text/commits.ts";
import { referenceIn } from "../../text/prose/words.ts";
import type { Commit } from "../../types.ts";
import { itemsOf } from "./front-matter.ts";

const scalar = z.union([z.string(), z.number().transform(String)]);
/** `abc1234: Fix it` is a map of one key to YAML, and issuectl writes `hash` and `summary`. */
const commitText = z.union([
  scalar,
  z.object({ hash: scalar, summary: scalar.nullish() }).transform(({ hash, summary }) => `${hash}:${summary ?? ""}`),
  z.record(z.string(), scalar).transform((map) => Object.entries(map)[0]?.join(":") ?? ""),
]);
const BARE_HASH = new RegExp(`^(${HASH}):?$`);

/** The issues under a `related` key. What is no reference is passed over, and never makes the file unreadable. */
export function relatedInValue(value: unknown): string[] | undefined {
  const words = itemsOf(value).flatMap((item) => {
    const text = scalar.safeParse(item).data ?? "";
    return text.replace(/\([^()]*\)/g, " ").split(/[\s;,]+/);
  });
  const references = words.flatMap((word) => referenceIn(word) ?? []);
  return references.length > 0 ? bounded(references) : undefined;
}

/** The latest commits under a `commits` key, read as leniently. */
export function commitsInValue(value: unknown): Commit[] | undefined {
  const items = [value ?? []].flat().slice(-MAX_COMMITS);
  const commits = items.flatMap((item) => {
    const text = commitText.safeParse(item).data ?? "";
    const hash = BARE_HASH.exec(text)?.[1];
    return hash ? { hash: hash.toLowerCase(), summary: "" } : (parseCommit(text.slice(0, 200)) ?? []);
  });
  return commits.length > 0 ? joinedCommits(commits) : undefined;
}
