import { closeSync, openSync, readSync } from "node:fs";
import { resolve } from "node:path";
import { issueFilters, phaseFilter } from "../../operations/input/fields.ts";
import { AGENT_NAMES } from "../../runner/agents/create-agent.ts";
import type { RunOptions } from "../../runner/options.ts";
import { checkTemplate } from "../../runner/prompt.ts";
import { commaItems } from "../../util/comma-list.ts";
import { messageOf, UserError } from "../../util/errors.ts";
import { decodeText, inLf } from "../../util/text-file.ts";
import { type CommandLine, parseCommandLine, splitAtDashes } from "../command-line.ts";
import { repoFlag } from "../repo-flag.ts";
import { didYouMean } from "../suggest.ts";
import { MOST_SLOTS, SHORT_USAGE } from "./usage.ts";

const MINUTE_MS = 60_000;
const MOST_MINUTES = 7 * 24 * 60;
const MOST_ROUNDS = 100;
const MOST_ISSUES = 1_000_000;
const MOST_DOLLARS = 1_000_000;
const LARGEST_TEMPLATE_BYTES = 256 * 1024;

const FLAG = { type: "boolean", default: false } as const;
/** Every value is gathered, so that a second one is joined to the first or refused, and never silently wins. */
const VALUE = { type: "string", multiple: true } as const;
const FLAGS = {
  slots: VALUE,
  repo: VALUE,
  label: VALUE,
  milestone: VALUE,
  type: VALUE,
  "exclude-type": VALUE,
  "max-priority": VALUE,
  "max-size": VALUE,
  phase: VALUE,
  "allow-untrusted": FLAG,
  workdir: VALUE,
  setup: VALUE,
  check: VALUE,
  prompt: VALUE,
  "pass-env": VALUE,
  "stall-minutes": VALUE,
  "timeout-minutes": VALUE,
  "max-rounds": VALUE,
  merge: FLAG,
  once: FLAG,
  "max-issues": VALUE,
  "budget-usd": VALUE,
  "dry-run": FLAG,
};

type Values = CommandLine<typeof FLAGS>["values"];
type ValueFlag = {
  [Name in keyof typeof FLAGS]: (typeof FLAGS)[Name] extends typeof VALUE ? Name : never;
}[keyof typeof FLAGS];

export interface RunLine extends CommandLine<typeof FLAGS> {
  /** What follows `--`. It is the agent's, and is never read as flags. */
  rest: string[];
}

export function parseRunLine(args: string[]): RunLine {
  const [ours, rest] = splitAtDashes(args);
  return { ...parseCommandLine(ours, FLAGS, SHORT_USAGE), rest };
}

export function runOptionsOf({ values, positionals, rest }: RunLine): RunOptions {
  const [workdir, prompt] = [single(values, "workdir"), single(values, "prompt")];
  return {
    agent: agentOf(positionals, rest),
    slots: wholeNumber(values, "slots", 1, MOST_SLOTS) ?? 1,
    repo: repoFlag(single(values, "repo")),
    filters: filtersOf(values),
    allowUntrusted: values["allow-untrusted"],
    workdir: workdir && resolve(workdir),
    setup: single(values, "setup"),
    check: single(values, "check"),
    template: prompt && readTemplate(prompt),
    passEnv: variableNames(values["pass-env"] ?? []),
    stallMs: Math.ceil((amount(values, "stall-minutes", MOST_MINUTES) ?? 5) * MINUTE_MS),
    timeoutMs: Math.ceil((amount(values, "timeout-minutes", MOST_MINUTES) ?? 60) * MINUTE_MS),
    maxRounds: wholeNumber(values, "max-rounds", 0, MOST_ROUNDS) ?? 3,
    merge: values.merge,
    once: values.once,
    maxIssues: wholeNumber(values, "max-issues", 1, MOST_ISSUES),
    budgetUsd: amount(values, "budget-usd", MOST_DOLLARS),
    dryRun: values["dry-run"],
  };
}

function agentOf([word, ...extra]: string[], rest: string[]): RunOptions["agent"] {
  if (word === undefined) {
    if (rest[0]) return { command: rest };
    throw new UserError(`Name an agent, or give a command after --.\n\n${SHORT_USAGE}`);
  }
  // `setup` knows Claude Code by its full name.
  const name = word.toLowerCase().replace(/^claude-code$/, "claude");
  if (!AGENT_NAMES.includes(name))
    throw new UserError(
      `There is no agent "${word}".${didYouMean(word, AGENT_NAMES)} Name one of ${AGENT_NAMES.join(", ")}, or run any command: issuecommand run -- ${word}`,
    );
  if (extra.length > 0)
    throw new UserError(
      `"${extra[0]}" is not an option of run. Arguments for ${name} go after --, and a command with spaces needs quotes.`,
    );
  return { name, args: rest };
}

function single(values: Values, flag: ValueFlag): string | undefined {
  const [value, ...others] = values[flag] ?? [];
  if (others.some((other) => other !== value)) throw new UserError(`--${flag} takes one value, and was given several.`);
  if (value?.trim() === "") throw new UserError(`--${flag} was given an empty value.`);
  return value;
}

function wholeNumber(values: Values, flag: ValueFlag, least: number, most: number): number | undefined {
  const text = single(values, flag);
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new UserError(`--${flag} takes a whole number from ${least} to ${most}, not "${text}".`);
}

function amount(values: Values, flag: ValueFlag, most: number): number | undefined {
  const text = single(values, flag);
  if (text === undefined) return undefined;
  if (/^(\d+|\d*\.\d+)(e-\d+)?$/.test(text) && Number(text) > 0 && Number(text) <= most) return Number(text);
  throw new UserError(`--${flag} takes a number above 0 and up to ${most}, such as 2.5, not "${text}".`);
}

function filtersOf(values: Values): RunOptions["filters"] {
  const given = [
    ["label", values.label?.join(","), issueFilters.label],
    ["milestone", single(values, "milestone"), issueFilters.milestone],
    ["type", values.type?.join(","), issueFilters.type],
    ["exclude-type", values["exclude-type"]?.join(","), issueFilters.exclude_type],
    ["max-priority", single(values, "max-priority")?.toUpperCase(), issueFilters.max_priority],
    ["max-size", single(values, "max-size")?.toUpperCase(), issueFilters.max_size],
    ["phase", values.phase?.join(","), phaseFilter],
  ] as const;
  const filters: RunOptions["filters"] = {};
  for (const [flag, text, schema] of given) {
    if (text === undefined) continue;
    // An unset shell variable must not widen a run to the whole backlog.
    if (/^[\s,]*$/.test(text)) throw new UserError(`--${flag} was given an empty value.`);
    const { data, error } = schema.safeParse(text);
    if (error) throw new UserError(`--${flag} ${error.issues[0]?.message}.`);
    filters[flag.replace("-", "_")] = data;
  }
  return filters;
}

function variableNames(lists: string[]): string[] {
  const names = lists.flatMap(commaItems);
  const wrong = names.find((name) => !/^[a-z_]\w*$/i.test(name));
  if (wrong === undefined) return [...new Set(names)];
  // It may be a secret, as in `--pass-env KEY=value` or `--pass-env $KEY`, so it is not shown.
  throw new UserError("--pass-env takes the names of variables, such as NPM_TOKEN,DATABASE_URL, without their values.");
}

function readTemplate(file: string): string {
  const template = inLf(decodeText(readBounded(file)).text);
  if (template.trim() === "") throw new UserError(`The prompt file ${file} is empty.`);
  if (template.includes("\0")) throw new UserError(`The prompt file ${file} is not text.`);
  checkTemplate(template);
  return template;
}

/** It may be a pipe, as in `--prompt <(…)`, whose size cannot be asked. */
function readBounded(file: string): Uint8Array {
  const bytes = Buffer.alloc(LARGEST_TEMPLATE_BYTES + 1);
  let size = 0;
  try {
    const descriptor = openSync(file, "r");
    using _ = { [Symbol.dispose]: () => closeSync(descriptor) };
    for (let read = 1; read > 0 && size < bytes.length; size += read) read = readSync(descriptor, bytes.subarray(size));
  } catch (error) {
    throw new UserError(`--prompt takes a file, and ${file} cannot be read: ${messageOf(error)}`);
  }
  if (size < bytes.length) return bytes.subarray(0, size);
  throw new UserError(`The prompt file ${file} is larger than ${LARGEST_TEMPLATE_BYTES / 1024} KB.`);
}
