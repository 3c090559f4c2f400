import type { Platform } from "../daemon/platform.ts";
import { messageOf, UserError } from "../util/errors.ts";
import { logWrites } from "../util/log-writes.ts";
import { VERSION } from "../util/package-info.ts";
import { printableLines } from "../util/printable.ts";
import { parseCommandLine, splitAtDashes } from "./command-line.ts";
import { note, print, printJson } from "./output.ts";

type Command = (args: string[], platform: Platform) => Promise<number>;

/** Each is loaded only when it is run, since start-up time counts. Any other word names an operation. */
const COMMANDS = new Map<string, () => Promise<Command>>([
  ["", async () => (args, platform) => daemonCommand(true, args, platform)],
  ["serve", async () => (args, platform) => daemonCommand(false, args, platform)],
  ["help", async () => (args, platform) => main([...args, "--help"], platform)],
  ["demo", async () => (await import("./demo/demo-command.ts")).demoCommand],
  ["run", async () => (await import("./run/run-command.ts")).runCommand],
  ["logs", async () => (await import("./run/logs-command.ts")).logsCommand],
  ["keys", async () => (await import("./keys.ts")).keysCommand],
  ["watch", async () => (await import("./watch.ts")).watchCommand],
  ["doctor", async () => (await import("./doctor/doctor.ts")).doctorCommand],
  ["files", async () => (await import("./files/files-command.ts")).filesCommand],
  ["artifacts", async () => (await import("./artifacts/artifacts-command.ts")).artifactsCommand],
  ["state", async () => (await import("./state.ts")).stateCommand],
  ["setup", async () => (await import("./setup/setup-command.ts")).setupCommand],
  ["skill", async () => (await import("./setup/skill-command.ts")).skillCommand],
]);
const TAKE_A_VALUE = ["--env-file", "--agent", "--repo", "--role", "--repos", "--dir"];

/** Runs a command line and returns its exit code. */
export async function main(argv: string[], platform: Platform): Promise<number> {
  const at = argv.findIndex((word, index) => !word.startsWith("-") && !TAKE_A_VALUE.includes(argv[index - 1] ?? ""));
  const [name = "", args] = at === -1 ? ["", argv] : [argv[at], argv.toSpliced(at, 1)];
  try {
    const command = await COMMANDS.get(name)?.();
    return await (command ? command(args, platform) : (await import("./call.ts")).callCommand(name, args, platform));
  } catch (error) {
    if (splitAtDashes(args)[0].includes("--json")) await printJson({ ok: false, message: messageOf(error) });
    const { StorageError } = await import("../claims/state-store.ts");
    if (error instanceof UserError || error instanceof StorageError)
      note(`issuecommand: ${printableLines(error.message)}`);
    else console.error(error);
    return 1;
  } finally {
    await logWrites.finish();
  }
}

async function daemonCommand(stdio: boolean, args: string[], platform: Platform): Promise<number> {
  const { values, positionals } = parseCommandLine(
    args,
    { version: { type: "boolean", short: "v" } },
    "See issuecommand --help.",
  );
  if (values.help) return printHelp();
  if (positionals.length > 0) throw new UserError("serve takes no arguments. Its settings come from the environment.");
  if (values.version) await print(VERSION);
  else await (await import("../daemon/run-daemon.ts")).runDaemon({ stdio, envFile: values["env-file"] }, platform);
  return 0;
}

async function printHelp(): Promise<number> {
  await print((await import("./help.ts")).generalHelp());
  return 0;
}
