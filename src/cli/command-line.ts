import { type ParseArgsOptionsConfig, parseArgs } from "node:util";
import { messageOf, UserError } from "../util/errors.ts";
import { printable } from "../util/printable.ts";

const ALWAYS = {
  help: { type: "boolean", short: "h" },
  json: { type: "boolean" },
  "env-file": { type: "string" },
} satisfies ParseArgsOptionsConfig;

export type CommandLine<Options extends ParseArgsOptionsConfig> = ReturnType<
  typeof parseArgs<{ options: Options & typeof ALWAYS; allowPositionals: true }>
>;

/** Every command also takes `--help`, `--json` and `--env-file`. */
export function parseCommandLine<const Options extends ParseArgsOptionsConfig>(
  args: string[],
  options: Options,
  usage: string,
): CommandLine<Options> {
  try {
    return parseArgs({ args, allowPositionals: true, options: { ...options, ...ALWAYS } });
  } catch (error) {
    throw new UserError(`${printable(messageOf(error))}\n\n${usage}`);
  }
}
