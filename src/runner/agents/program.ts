import * as z from "zod";
import type { Variables } from "./environment.ts";
import type { Transcript } from "./transcript.ts";

/** What sets one named agent apart. Each reads its prompt from stdin and prints one JSON event to a line. */
export interface Program {
  name: string;
  npmPackage: string;
  /** The names of its own variables. */
  variables(env: Variables): RegExp[];
  /** What it needs in order to run unattended. */
  fixedEnv?: Record<string, string>;
  /** `extra` are the user's arguments, which win over ours. */
  args(extra: string[], worktree: string): string[];
  /** Gives the function that takes one turn's events. Those that it does not know, it ignores. */
  reader(transcript: Transcript): (event: unknown) => void;
  /** Finds the provider's error in a line of stderr, for a program that has no event for it while it retries. */
  providerErrorIn?(line: string): string | undefined;
}

/** `ours`, unless the user has given one of `flags`: these programs refuse a choice that is made twice. */
export function unlessGiven(extra: string[], flags: string[], ours: string[]): string[] {
  return extra.some((arg) => flags.includes(arg.split("=")[0] ?? "")) ? [] : ours;
}

/** A count that is missing or malformed is no reason to drop its event. */
export const tokens: z.ZodType<number> = z.int().nonnegative().catch(0);
