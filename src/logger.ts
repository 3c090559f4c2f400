import { mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import type * as Tty from "node:tty";
import type pino from "pino";
import * as z from "zod";
import { isoTime } from "./util/clock.ts";
import { messageOf, UserError } from "./util/errors.ts";
import { logWrites } from "./util/log-writes.ts";
import { printable } from "./util/printable.ts";

export interface Logger extends Pick<pino.Logger, pino.Level | "flush"> {
  /** Logs what happens too often to be encoded on the path of a reply. `fields` must not change afterwards. */
  event(level: "info" | "warn", fields: EventFields): void;
}

/** An event's name is its line's message too. */
type EventFields = { event: string } & Record<string, string | number | undefined>;

export interface LogOptions {
  level: pino.LevelWithSilent;
  /** 2 whenever stdout carries JSON-RPC. None for a command, whose output is its own. */
  descriptor: 1 | 2 | undefined;
  file?: string;
  /** Blanked wherever they would appear. */
  secrets: string[];
}

/** Past this, lines are dropped: a reader that has stopped must neither block claims nor fill memory. */
const MAX_BUFFERED_BYTES = 16 * 1024 * 1024;
/** Shorter ones would match ordinary words, and blanking those would give the secret away. */
const SHORTEST_SECRET = 8;
/** A write wakes another thread, which would slow the reply. So the lines of events are gathered for this long. */
const EVENT_DELAY_MS = 10;

const ignore = (): void => undefined;
const SILENT: Logger = {
  trace: ignore,
  debug: ignore,
  info: ignore,
  warn: ignore,
  error: ignore,
  fatal: ignore,
  event: ignore,
  flush: ignore,
};

/** A command usually has nowhere to log, and so need not wait for pino to load. */
function loadPino(): typeof pino {
  return require("pino");
}

export function createLogger({ level, descriptor, file, secrets }: LogOptions): Logger {
  const outputs = descriptor === undefined ? [] : [standardStream(descriptor)];
  if (file !== undefined) outputs.push(logFile(file));
  if (outputs.length === 0) return SILENT;
  let pending = "";
  /** Those that come after `pending`. */
  const events: { level: string; at: number; fields: EventFields }[] = [];
  let timer: Timer | undefined;

  function encodeEvents(): void {
    for (const { level, at, fields } of events.splice(0)) {
      const head = `"level":"${level}","time":"${isoTime(at)}","pid":${process.pid}`;
      pending += `{${head},${JSON.stringify(fields).slice(1, -1)},"msg":${JSON.stringify(fields.event)}}\n`;
    }
  }

  function flush(): void {
    clearTimeout(timer);
    timer = undefined;
    encodeEvents();
    if (pending === "") return;
    const safe = withoutSecrets(pending, secrets);
    pending = "";
    for (const stream of outputs) stream.write(safe);
  }

  /** Any other line may be the process's last, so it goes out at once, and takes those before it along. */
  function write(line: string): void {
    encodeEvents();
    pending += line;
    queueMicrotask(flush);
  }

  const gathering = { write, flush };
  const logger = loadPino()({ level, base: { pid: process.pid }, timestamp, formatters: { level: named } }, gathering);
  const isLogged = { info: logger.isLevelEnabled("info"), warn: logger.isLevelEnabled("warn") };

  function event(level: "info" | "warn", fields: EventFields): void {
    if (!isLogged[level]) return;
    events.push({ level, at: Date.now(), fields });
    timer ??= setTimeout(flush, EVENT_DELAY_MS);
  }

  return Object.assign(logger, { event });
}

export function withoutSecrets(text: string, secrets: string[]): string {
  const hidden = secrets.filter((secret) => secret.length >= SHORTEST_SECRET);
  return hidden.reduce((safe, secret) => safe.replaceAll(secret, "[secret]"), text);
}

function timestamp(): string {
  return `,"time":"${isoTime(Date.now())}"`;
}

function named(level: string): object {
  return { level };
}

function destination(descriptor: number): pino.DestinationStream {
  const stream = loadPino().destination({ dest: descriptor, sync: false, maxLength: MAX_BUFFERED_BYTES });
  // A full disk or a closed pipe under the log is no reason to stop serving.
  for (const outcome of ["drain", "error"]) stream.on(outcome, () => logWrites.ended(stream));
  return {
    write(lines) {
      logWrites.began(stream);
      stream.write(lines);
    },
  };
}

function standardStream(descriptor: number): pino.DestinationStream {
  const { isatty }: typeof Tty = require("node:tty");
  const output = destination(descriptor);
  return isatty(descriptor) ? { write: (lines) => output.write(lines.replace(/[^\n]+\n/g, readable)) } : output;
}

function logFile(path: string): pino.DestinationStream {
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    return destination(openSync(path, "a", 0o600));
  } catch (error) {
    throw new UserError(`LOG_FILE: cannot write ${path}: ${messageOf(error)}.`);
  }
}

const lineSchema = z.looseObject({ time: z.string(), level: z.string(), msg: z.string().default("") });

function readable(line: string): string {
  const { time, level, msg, pid: _, ...fields } = lineSchema.parse(JSON.parse(line));
  const details = Object.entries(fields).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  return `${printable([time, level.toUpperCase().padEnd(5), msg, ...details].join(" "))}\n`;
}
