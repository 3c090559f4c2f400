import { spawn } from "node:child_process";
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { api, until } from "./api.ts";
import { onCleanup, tempDir } from "./cleanup.ts";
import { SHORT_LIVED_ENGINE } from "./engine.ts";
import { limitsFor } from "./limits.ts";
import { freePort } from "./ports.ts";

export { freePort };

export const ROOT = join(import.meta.dir, "..", "..");
export const LAUNCHER = join(ROOT, "bin", "issuecommand.js");
export const NODE = Bun.which("node");
/** Bun itself, as the launcher starts it while there is no compiled program. */
export const FROM_SOURCES = [
  process.execPath,
  "--no-env-file",
  `--config=${ROOT}/bunfig.toml`,
  join(ROOT, "src", "index.ts"),
];
/** The program without its launcher, so that a signal reaches the daemon with nothing in between. */
export const DIRECT = process.env.TEST_BUNDLE ? [process.env.TEST_BUNDLE] : FROM_SOURCES;
/** The launcher gets the cache that `npm test` has filled, or none, or it would compile the program again for every home. */
const LAUNCH_SETTINGS = process.env.TEST_CACHE
  ? { XDG_CACHE_HOME: process.env.TEST_CACHE, ...SHORT_LIVED_ENGINE }
  : { NODE_DISABLE_COMPILE_CACHE: "1" };

/** A temporary home, a free port and the environment that points a process at them and at a loopback GitHub. */
export function sandbox(github?: { url: string; token: string }, settings: Record<string, string | undefined> = {}) {
  const home = tempDir();
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    TMPDIR: home,
    ...LAUNCH_SETTINGS,
    HTTP_PORT: String(freePort()),
    STATE_FILE_PATH: join(home, "state.json"),
    GITHUB_API_URL: github?.url ?? `http://127.0.0.1:${freePort()}`,
    GITHUB_TOKEN: github?.token,
    ...limitsFor(github),
    ...settings,
  };
  for (const name of Object.keys(env)) if (env[name] === undefined) delete env[name];
  const url = `http://127.0.0.1:${env.HTTP_PORT}`;
  return {
    home,
    env,
    url,
    stateFile: env.STATE_FILE_PATH,
    api: api(url, env.API_KEY ? { "x-api-key": env.API_KEY } : {}),
  };
}
export type Sandbox = ReturnType<typeof sandbox>;

export interface Launch {
  env?: Record<string, string | undefined>;
  cwd?: string;
  command?: string[];
  stdin?: "pipe" | "ignore";
}

/** Starts the program. It is killed when the test ends. */
export function launch(box: Sandbox, args: string[], { env, cwd, command = DIRECT, stdin = "ignore" }: Launch = {}) {
  const child = spawn(command[0], [...command.slice(1), ...args], {
    env: { ...box.env, ...env },
    cwd: cwd ?? box.home,
    stdio: [stdin, "pipe", "pipe"],
  });
  const exited = new Promise<number | string>((resolve) =>
    child.on("close", (code, signal) => resolve(code ?? signal)),
  );
  const running = {
    child,
    exited,
    stdout: "",
    stderr: "",
    stop(signal: NodeJS.Signals = "SIGTERM") {
      child.kill(signal);
      return exited;
    },
  };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      running[name] += text;
    });
  }
  onCleanup(() => running.stop("SIGKILL"));
  return running;
}

/** Runs a command to its end. */
export async function run(box: Sandbox, args: string[], options?: Launch) {
  const running = launch(box, args, options);
  const code = await running.exited;
  return { code, stdout: running.stdout, stderr: running.stderr };
}

/** Starts a daemon, `serve` unless told otherwise, and waits until it listens. */
export async function serve(box: Sandbox, { args = ["serve"], ...options }: Launch & { args?: string[] } = {}) {
  const running = launch(box, args, options);
  await until(() => {
    if (running.child.exitCode !== null) throw new Error(`The daemon exited: ${running.stderr}`);
    return (running.stdout + running.stderr).includes("Listening on");
  });
  return running;
}

/** Gives an SDK client a `call` that answers with the parsed reply, with `isError` beside it. */
export function mcpCaller(client: Client) {
  return async (name: string, args = {}) => {
    const result = await client.callTool({ name, arguments: args });
    return Object.defineProperty(JSON.parse(result.content[0].text), "isError", { value: result.isError === true });
  };
}

/** Launches a copy as an MCP client does, and connects the SDK's own client to it. */
export async function stdioClient(box: Sandbox, { env, cwd, command = DIRECT }: Launch = {}) {
  const transport = new StdioClientTransport({
    command: command[0],
    args: command.slice(1),
    env: { ...box.env, ...env },
    cwd: cwd ?? box.home,
    stderr: "pipe",
  });
  let stderr = "";
  transport.stderr.on("data", (text) => {
    stderr += text;
  });
  const client = new Client({ name: "test", version: "1" });
  onCleanup(() => client.close());
  await client.connect(transport).catch((error) => {
    throw new Error(`${error.message}: ${stderr}`);
  });
  return { client, pid: transport.pid, call: mcpCaller(client), stderr: () => stderr };
}
