import type { ParseArgsOptionsConfig } from "node:util";
import * as z from "zod";
import type { Settings } from "../../../config.ts";
import type { Platform } from "../../daemon/platform.ts";
import { loadSettings } from "../../daemon/settings.ts";
import type { Outcomes } from "../../files/job.ts";
import { idIn } from "../../files/workspace.ts";
import type { IssuesFolder } from "../../sources/markdown/issues-folder.ts";
import type { Clock } from "../../util/clock.ts";
import { commaItems } from "../../util/comma-list.ts";
import { UserError } from "../../util/errors.ts";
import { printable } from "../../util/printable.ts";
import type { CommandLine } from "../command-line.ts";
import { parseCommandLine } from "../command-line.ts";
import { note, print, printJson, table, write } from "../output.ts";
import { nearestFolder, openFolder } from "./find-folder.ts";

export const FLAG = { type: "boolean" } as const;
export const VALUE = { type: "string" } as const;
export const VALUES = { type: "string", multiple: true } as const;

/** What an action has to say: for `--json`, for a person, and as its exit code. */
export interface Report {
  json: object;
  text: string;
  /** Set if `text` must not be wrapped: it is a patch, or has been fitted already. */
  isLaidOut?: boolean;
  /** For stderr. */
  notes?: string[];
  code?: number;
}

export interface Invocation {
  words: string[];
  settings: Settings;
  clock: Clock;
  /** `--dir`, or `ISSUES_DIR`. */
  dir: string | undefined;
}

export interface Action {
  summary: string;
  run(args: string[], name: string, platform: Platform): Promise<number>;
}

export function defineAction<const Options extends ParseArgsOptionsConfig>(
  synopsis: string,
  summary: string,
  options: Options,
  perform: (invocation: Invocation, values: CommandLine<Options>["values"]) => Promise<Report>,
): Action {
  return {
    summary,
    async run(args, name, { clock }) {
      const usage = `Usage: issuecommand files ${`${name} ${synopsis}`.trim()} [--dir FOLDER] [--json]\n\n${summary}`;
      const { values, positionals } = parseCommandLine(args, { ...options, dir: { type: "string" } }, usage);
      const common = z
        .object({ help: z.boolean(), json: z.boolean(), dir: z.string(), "env-file": z.string() })
        .partial()
        .parse(values);
      if (common.help) return print(usage).then(() => 0);
      const settings = loadSettings({ envFile: common["env-file"], isDaemon: false });
      const {
        json,
        text,
        isLaidOut,
        notes = [],
        code = 0,
      } = await perform(
        { words: positionals.slice(1), settings, clock, dir: common.dir ?? settings.ISSUES_DIR },
        values,
      );
      if (common.json) await printJson({ ok: code === 0, ...json });
      else if (text !== "") await (isLaidOut ? write(`${text}\n`) : print(text));
      for (const each of common.json ? [] : notes) note(printable(each));
      return code;
    },
  };
}

export function folderOf({ dir }: Invocation): IssuesFolder {
  const found = dir ?? nearestFolder();
  if (found === undefined)
    throw new UserError(
      'There is no .issues folder from here up to the git root. Run "issuecommand files init", or give --dir.',
    );
  return openFolder(found);
}

export function namedIds(invocation: Invocation): string[] {
  const folder = folderOf(invocation);
  return invocation.words.map((word) => idIn(word, folder));
}

export function oneId(invocation: Invocation): string {
  const [word, ...more] = invocation.words;
  if (word === undefined || more.length > 0)
    throw new UserError("Name one issue: its number, its draft id or its file.");
  return idIn(word, folderOf(invocation));
}

/** A repeated flag, each of which may be a comma-separated list. */
export function listOf(values: string[] | undefined): string[] {
  return (values ?? []).flatMap(commaItems);
}

export function reportOf(outcomes: Outcomes, nothing: string): Report {
  const { changes, conflicts } = outcomes;
  const [problems, warnings] = [[...new Set(outcomes.problems)], [...new Set(outcomes.warnings)]];
  const rows = changes.map(({ action, id, draft, fields, title }) => [
    action,
    draft ? `${draft} -> ${id}` : id,
    fields?.join(", ") ?? "",
    title,
  ]);
  const notes = [...conflicts.map(({ message }) => message), ...problems];
  return {
    json: { changes, conflicts, problems, warnings },
    text: table(rows) || (notes.length > 0 ? "" : nothing),
    notes: [...notes, ...warnings],
    code: notes.length > 0 ? 2 : 0,
  };
}

export const noOutcomes = (): Outcomes => ({ changes: [], conflicts: [], problems: [], warnings: [] });
