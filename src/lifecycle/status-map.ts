import * as z from "zod";
import { splitAtCommas } from "../util/comma-list.ts";
import { parseJson } from "../util/json.ts";

/** The statuses of a claim that have a place on a Project. Going stale moves nothing. */
export const CARD_STEPS = ["claimed", "in_progress", "pr_submitted", "pr_merged", "closed", "released"] as const;
export type CardStep = (typeof CARD_STEPS)[number];

/** A column's name for each status. An empty one moves nothing, and a missing one has its default. */
export type StatusMap = Partial<Record<CardStep, string>>;

export interface Column {
  id: string;
  name: string;
}

/** Best first, and as `plain` spells them. */
const USUAL_NAMES = {
  working: ["inprogress", "workinprogress", "wip", "doing", "indevelopment", "indev", "started", "ongoing", "underway"],
  review: [
    "inreview",
    "review",
    "codereview",
    "incodereview",
    "underreview",
    "needsreview",
    "readyforreview",
    "awaitingreview",
    "reviewinprogress",
    "reviewing",
    "prreview",
  ],
  done: ["done", "completed", "complete", "finished", "closed", "resolved", "shipped"],
};

function pairsIn(text: string): unknown {
  if (text.trimStart().startsWith("{")) {
    const parsed = z.record(z.string(), z.unknown()).safeParse(parseJson(text));
    return parsed.success ? Object.entries(parsed.data) : undefined;
  }
  return splitAtCommas(text).map((pair) => /^([^=:]+)[=:](.*)$/s.exec(pair)?.slice(1));
}

/** `status=Column` pairs, the same as a JSON object, or `off`. */
export function statusMapSchema(): z.ZodType<StatusMap | "off", string> {
  const step = z
    .string()
    .transform((word) => word.trim().toLowerCase().replace(/[ -]/g, "_"))
    .pipe(z.enum(CARD_STEPS));
  return z.union([
    z
      .string()
      .regex(/^\s*(off|false|none)\s*$/i)
      .transform(() => "off" as const),
    z
      .string()
      .transform(pairsIn)
      .pipe(z.array(z.tuple([step, z.string().trim().max(200)])))
      .refine((pairs) => new Map(pairs).size === pairs.length)
      .transform((pairs) => Object.fromEntries(pairs)),
  ]);
}

/**
 * The name of a status's column, or the names that it usually has. `claimed` follows `in_progress`, and `pr_merged`
 * follows `pr_submitted`, unless they are named themselves.
 */
export function namesFor(step: CardStep, map: StatusMap): string | readonly string[] {
  return {
    claimed: map.claimed ?? map.in_progress ?? USUAL_NAMES.working,
    in_progress: map.in_progress ?? USUAL_NAMES.working,
    pr_submitted: map.pr_submitted ?? USUAL_NAMES.review,
    pr_merged: map.pr_merged ?? map.pr_submitted ?? USUAL_NAMES.review,
    closed: map.closed ?? USUAL_NAMES.done,
    released: map.released ?? [],
  }[step];
}

/** Without emoji, spaces, punctuation or letter case. A name that has nothing else stays. */
function plain(name: string): string {
  const letters = name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/:[\w+-]+:|[^\p{L}\p{N}]/gu, "");
  return letters || name.replaceAll("\ufe0f", "").trim();
}

/** For the names of columns and fields, in every setting. */
export function sameOnProject(a: string, b: string): boolean {
  return a === b || plain(a) === plain(b);
}

export function findColumn(names: string | readonly string[], columns: readonly Column[]): Column | undefined {
  if (typeof names !== "string") return names.flatMap((name) => columns.filter(isUsual(name)))[0];
  return columns.find(({ name }) => name === names) ?? columns.find(({ name }) => sameOnProject(name, names));
}

/** Boards often number their columns, as in "3. In progress". */
function isUsual(name: string): (column: Column) => boolean {
  return (column) => plain(column.name).replace(/^\d+/, "") === name;
}

/** The columns that the map names and the Project lacks. */
export function unknownColumns(map: StatusMap, columns: readonly Column[]): string[] {
  return [...new Set(Object.values(map))].filter((name) => name !== "" && !findColumn(name, columns));
}
