import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { until } from "./api.ts";
import { tempDir } from "./cleanup.ts";
import { NODE, ROOT, run, type Sandbox } from "./processes.ts";

export const WITH_CACHE = { NODE_DISABLE_COMPILE_CACHE: undefined, XDG_CACHE_HOME: undefined };
const BUILD_WAIT_MS = 90_000;

export const cacheOf = (box: Sandbox) => join(box.home, ".cache", "issuecommand");

export function programsIn(box: Sandbox) {
  return readdirSync(cacheOf(box))
    .filter((name) => name.startsWith("program-"))
    .map((name) => join(cacheOf(box), name, "issuecommand"));
}

export function buildEnded(box: Sandbox) {
  return until(() => !existsSync(join(cacheOf(box), "building")), BUILD_WAIT_MS);
}

/** Starts the launcher once, and waits for the build that this sets off. */
export async function fillCache(box: Sandbox, launcher: string) {
  await run(box, ["--version"], { command: [NODE, launcher] });
  await buildEnded(box);
}

/** The real launcher and builder, around a program that is quick to compile and says how it was run. */
export async function smallInstallation() {
  const root = tempDir();
  const write = async (path: string, text: string) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  };
  for (const path of ["bin", "src/bundle", "src/util/json.ts", "src/util/package-info.ts", "bunfig.toml"])
    cpSync(join(ROOT, path), join(root, path), { recursive: true });
  await write("package.json", readFileSync(join(ROOT, "package.json"), "utf8"));
  await write("src/word.ts", `export const word = "one";`);
  await write(
    "src/index.ts",
    `import { version } from "part"; import { word } from "./word.ts";
     console.log(Bun.isStandaloneExecutable ? "cache" : "source", word, version, process.env.STRANGER ?? "");`,
  );
  await write("node_modules/part/package.json", `{"name":"part","version":"1.0.0"}`);
  await write("node_modules/part/index.js", "exports.version = 1;");
  await write("node_modules/bun/package.json", "{}");
  const bun = join(root, "node_modules/bun/bin/bun.exe");
  mkdirSync(dirname(bun));
  symlinkSync(process.execPath, bun);
  symlinkSync(join(ROOT, "node_modules", "zod"), join(root, "node_modules", "zod"));
  const launcher = join(root, "bin", "issuecommand.js");

  /** What the program printed. A build that it set off may still be under way. */
  async function start(box: Sandbox, options = {}) {
    const { code, stdout, stderr } = await run(box, [], { command: [NODE, launcher], ...options });
    if (code !== 0 || stderr !== "") throw new Error(`Exit code ${code}: ${stderr}`);
    return stdout.trim();
  }
  async function startAndBuild(box: Sandbox, options = {}) {
    const said = await start(box, options);
    await buildEnded(box);
    return said;
  }
  return { root, bun, write, start, startAndBuild };
}
