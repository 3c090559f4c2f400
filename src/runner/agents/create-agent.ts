import { closeSync, mkdtempSync, openSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import type { Clock } from "../../util/clock.ts";
import { messageOf, UserError } from "../../util/errors.ts";
import { parseJson } from "../../util/json.ts";
import { printable } from "../../util/printable.ts";
import { shellQuoted } from "../../util/shell-word.ts";
import type { RunOptions } from "../options.ts";
import type { Agent, Launch, Turn, TurnResult } from "./agent.ts";
import { claude } from "./claude.ts";
import { codex } from "./codex.ts";
import { allowedVariables, checkPassEnv, createCleaner, type Surroundings } from "./environment.ts";
import { gemini } from "./gemini.ts";
import { Tail } from "./lines.ts";
import { anchorScript, checkInterpreter, locate } from "./locate.ts";
import { opencode } from "./opencode.ts";
import type { Program } from "./program.ts";
import { RunLog } from "./run-log.ts";
import { describeExit, type Exit, type Job, supervise } from "./supervise.ts";
import { Transcript } from "./transcript.ts";
import { judgeTurn } from "./verdict.ts";

const PROGRAMS = [claude, codex, gemini, opencode];

const STACK_FRAME = /^ {4}at /;

export const AGENT_NAMES: string[] = PROGRAMS.map((program) => program.name);

export interface AgentOptions extends Surroundings {
  /** Where `run` was started. */
  cwd: string;
  clock: Clock;
}

export function createAgent(choice: RunOptions["agent"], options: AgentOptions): Agent {
  if ("command" in choice) {
    const [command, ...args] = choice.command;
    if (!command) throw new UserError("Give the agent's command after --.");
    return new CommandAgent(command, () => anchorScript(command, args, options.cwd), options);
  }
  const program = PROGRAMS.find(({ name }) => name === choice.name);
  if (program) return new CommandAgent(program.name, (tree) => program.args(choice.args, tree), options, program);
  throw new UserError(
    `There is no agent "${printable(choice.name)}". Name one of ${AGENT_NAMES.join(", ")}, or give any command after --.`,
  );
}

function quoted(arg: string): string {
  return /^[\w@%+=:,./-]+$/.test(arg) ? arg : shellQuoted(arg);
}

function remarkOn(exit: Exit): string | undefined {
  return exit.kind === "exited" && exit.code === 0 ? undefined : describeExit(exit);
}

function lineReader(transcript: Transcript, program: Program | undefined): Job["onLine"] {
  if (!program) return (line, stream) => transcript.print(line, stream);
  const read = program.reader(transcript);
  return (line, stream) => {
    const error = stream === "stderr" ? program.providerErrorIn?.(line) : undefined;
    if (error) transcript.providerFailed(error);
    else if (stream === "stdout" && line.startsWith('{"')) read(parseJson(line));
    else if (!STACK_FRAME.test(line)) transcript.note(line, stream);
  };
}

class CommandAgent implements Agent {
  readonly name: string;
  private readonly env: Record<string, string>;
  private readonly clean: (text: string) => string;

  constructor(
    private readonly command: string,
    private readonly argsIn: (worktree: string) => string[],
    private readonly options: AgentOptions,
    private readonly program?: Program,
  ) {
    this.name = basename(command);
    this.env = { ...program?.fixedEnv, ...allowedVariables(options, program?.variables(options.env) ?? []) };
    this.clean = createCleaner(options.secrets, this.env);
  }

  describe(): string {
    return this.clean([this.command, ...this.argsIn(this.options.cwd)].map(quoted).join(" "));
  }

  async check(): Promise<void> {
    checkPassEnv(this.options);
    await checkInterpreter(this.locate(), this.options.cwd, this.env.PATH);
  }

  async takeTurn(turn: Turn): Promise<TurnResult> {
    const log = new RunLog(turn.logFile);
    const transcript = new Transcript(log, this.clean, (activity, usage) => turn.onActivity(activity, usage));
    const exit = await this.runOnPrompt(turn, lineReader(transcript, this.program));
    log.close(remarkOn(exit));
    return judgeTurn(exit, transcript, this.program);
  }

  async runCommand(command: string, launch: Launch): Promise<{ isOk: boolean; lastLines: string }> {
    const log = new RunLog(launch.logFile);
    const tail = new Tail();
    const onLine = (line: string): void => {
      const text = this.clean(line);
      log.add(text);
      tail.add(text);
    };
    log.add(`$ ${this.clean(command)}`);
    // One stream keeps its errors in order with the rest.
    const job = {
      program: "/bin/sh",
      args: ["-c", `exec 2>&1; ${command}`],
      env: allowedVariables(this.options, []),
      onLine,
    };
    const exit = await supervise(job, launch, this.options.clock);
    const remark = remarkOn(exit);
    log.close(remark);
    if (remark && (exit.kind !== "exited" || !tail.text())) tail.add(remark);
    return { isOk: remark === undefined, lastLines: tail.text() };
  }

  private locate(): string {
    const remedy = this.program && `Install it with: npm install -g ${this.program.npmPackage}`;
    return locate(this.command, this.options.cwd, this.env.PATH, remedy);
  }

  /** The prompt is a private file outside the worktree, and that file is stdin: no length is too much for it. */
  private async runOnPrompt(turn: Turn, onLine: Job["onLine"]): Promise<Exit> {
    let folder: string | undefined;
    let stdin: number | undefined;
    try {
      folder = mkdtempSync(join(tmpdir(), "issuecommand-turn-"));
      const file = join(folder, "prompt.md");
      writeFileSync(file, turn.prompt, { mode: 0o600 });
      stdin = openSync(file, "r");
      const env = { ...this.env, ISSUECOMMAND_PROMPT_FILE: file };
      const job = { program: this.locate(), args: this.argsIn(turn.cwd), env, stdin, stallMs: turn.stallMs, onLine };
      return await supervise(job, turn, this.options.clock);
    } catch (error) {
      return { kind: "not_started", why: messageOf(error) };
    } finally {
      if (stdin !== undefined) closeSync(stdin);
      if (folder) rmSync(folder, { recursive: true, force: true });
    }
  }
}
