import type { Subprocess } from "bun";
import { type Clock, systemClock, within } from "../../util/clock.ts";
import { messageOf } from "../../util/errors.ts";
import type { Launch } from "./agent.ts";
import { readLines } from "./lines.ts";
import { openPipes, type Pipe } from "./output-pipes.ts";
import { endFamily, MARK_VARIABLE } from "./process-family.ts";
import { stampFor } from "./process-stamp.ts";
import { processTable } from "./process-table.ts";

/** How long to wait for the end of its output, which a process that got away may hold open. */
const DRAIN_MS = 2000;

export interface Job {
  program: string;
  args: string[];
  env: Record<string, string>;
  /** An open file. */
  stdin?: number;
  stallMs?: number;
  onLine(line: string, stream: "stdout" | "stderr"): void;
}

export type Exit =
  | { kind: "exited"; code: number }
  | { kind: "killed"; signal: string }
  | { kind: "not_started"; why: string }
  | { kind: "stalled" | "timed_out"; afterMs: number }
  | { kind: "aborted" };

function span(ms: number): string {
  const [count, unit] = ms < 60_000 ? [ms / 1000, "second"] : [ms / 60_000, "minute"];
  return `${Number(count.toFixed(1))} ${unit}${count === 1 ? "" : "s"}`;
}

export function describeExit(exit: Exit): string {
  switch (exit.kind) {
    case "exited":
      return `It exited with code ${exit.code}.`;
    case "killed":
      return `It was ended by ${exit.signal}.`;
    case "not_started":
      return `It could not be started: ${exit.why}`;
    case "stalled":
      return `It was ended after ${span(exit.afterMs)} of silence.`;
    case "timed_out":
      return `It was ended at its limit of ${span(exit.afterMs)}.`;
    case "aborted":
      return "It was stopped.";
  }
}

function start(job: Job, launch: Launch, mark: string, pipes: Pipe[]): Subprocess {
  return Bun.spawn([job.program, ...job.args], {
    cwd: launch.cwd,
    env: { ...job.env, PWD: launch.cwd, ISSUECOMMAND_ISSUE: launch.issue, [MARK_VARIABLE]: mark },
    stdio: [job.stdin ?? "ignore", pipes[0]?.writing ?? "pipe", pipes[1]?.writing ?? "pipe"],
    detached: true,
  });
}

/** Runs a program in a group of its own. However it ends, all that it started has ended too when this resolves. */
export async function supervise(job: Job, launch: Launch, clock: Clock): Promise<Exit> {
  const pipes = await openPipes();
  try {
    return launch.signal.aborted ? { kind: "aborted" } : await watch(job, launch, clock, pipes);
  } catch (error) {
    return { kind: "not_started", why: messageOf(error) };
  } finally {
    for (const pipe of pipes) pipe.close();
  }
}

async function watch(job: Job, launch: Launch, clock: Clock, pipes: Pipe[]): Promise<Exit> {
  const mark = crypto.randomUUID();
  const child = start(job, launch, mark, pipes);
  for (const pipe of pipes) pipe.handOver();
  // It may have ended already, and then the runner's own birth is the nearest bound.
  const born = (processTable.one(child.pid) ?? processTable.one(process.pid))?.born ?? 0;

  const { promise: ended, resolve: end } = Promise.withResolvers<Exit>();
  void child.exited.then((code) =>
    end(child.signalCode ? { kind: "killed", signal: `${child.signalCode}` } : { kind: "exited", code }),
  );
  let cancelStall: (() => void) | undefined;
  const noteLife = (): void => {
    const afterMs = job.stallMs;
    cancelStall?.();
    if (afterMs !== undefined) cancelStall = clock.after(afterMs, () => end({ kind: "stalled", afterMs }));
  };
  noteLife();
  const cancelTimeout = clock.after(launch.timeoutMs, () => end({ kind: "timed_out", afterMs: launch.timeoutMs }));
  const abort = (): void => end({ kind: "aborted" });
  launch.signal.addEventListener("abort", abort);
  const outputs = [
    readLines(pipes[0]?.reading ?? child.stdout, noteLife, (line) => job.onLine(line, "stdout")),
    readLines(pipes[1]?.reading ?? child.stderr, noteLife, (line) => job.onLine(line, "stderr")),
  ];
  const drained = Promise.allSettled(outputs.map(({ done }) => done));

  try {
    launch.onStart(stampFor(child.pid, born, mark));
    return await ended;
  } finally {
    await endFamily({ group: child.pid, mark, born });
    await within(systemClock, DRAIN_MS, drained);
    for (const output of outputs) output.stop();
    await drained;
    cancelStall?.();
    cancelTimeout();
    launch.signal.removeEventListener("abort", abort);
  }
}
