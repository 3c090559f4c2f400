// Compiles the program into the user's cache. bin/cache.js starts this, and decides whether the result may run.
import {
  accessSync,
  constants,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { open } from "node:fs/promises";
import { basename, dirname, isAbsolute, join, relative, resolve } from "node:path";
import * as z from "zod";
import { sourcesFileOf, stampOf } from "../../bin/stamp.js";
import { parseJson } from "../util/json.ts";
import { PACKAGE_ROOT } from "../util/package-info.ts";
import { compileProgram } from "./compile.ts";

/** One program is kept for each installation, and for this many of them. */
const MOST_INSTALLATIONS = 3;
const LONGEST_BUILD_MS = 90_000;

const [manifest, turn, bun] = z.tuple([z.string(), z.string(), z.string()]).parse(process.argv.slice(2));
const cache = dirname(manifest);

function manifests(): string[] {
  return readdirSync(cache)
    .filter((name) => name.endsWith(".json"))
    .map((name) => join(cache, name));
}

/** Their programs go only after the build, so a launcher that has just chosen one still finds it. */
function retireOldest(): void {
  const others = manifests().filter((path) => path !== manifest);
  others.sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs);
  for (const path of others.slice(MOST_INSTALLATIONS - 1)) rmSync(path);
}

function sweep(): void {
  const kept = manifests().flatMap((path) => {
    const built = z.object({ folder: z.string() }).safeParse(parseJson(readFileSync(path, "utf8"))).data;
    return built ? [basename(path), built.folder] : [];
  });
  for (const name of readdirSync(cache))
    if (name !== basename(turn) && !kept.includes(name)) rmSync(join(cache, name), { recursive: true, force: true });
}

/** A dependency is stood for by its package.json, which every install and upgrade writes anew. */
function watchedFor(input: string): string {
  const path = resolve(input);
  // An installed copy of this package lies in a node_modules too, and each of its own files is watched.
  const isOwn = !/^\.\.|node_modules/.test(relative(PACKAGE_ROOT, path));
  const dependency = isOwn ? undefined : /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0];
  return dependency ? join(dependency, "package.json") : path;
}

/** File times trail the clock: by a tick, or by up to two seconds where they are whole seconds. */
function mayHaveChangedSince(time: number, changedAt: number): boolean {
  return changedAt > time - (changedAt % 1_000 === 0 ? 2_000 : 20);
}

async function writeDurably(path: string, content: string): Promise<void> {
  await using file = await open(path, "wx", 0o600);
  await file.writeFile(content);
  await file.sync();
}

async function compileDurably(program: string): Promise<string[]> {
  // On a mount that runs no programs, this throws before anything large is written.
  writeFileSync(program, "", { mode: 0o700 });
  accessSync(program, constants.X_OK);
  const inputs = await compileProgram({
    outfile: program,
    entrypoint: join(import.meta.dir, "cached-start.ts"),
    installation: { root: PACKAGE_ROOT, bun },
  });
  await using file = await open(program, "r");
  await file.chmod(0o700);
  await file.sync();
  return inputs;
}

async function build(): Promise<void> {
  const startedAt = Date.now();
  const folder = mkdtempSync(join(cache, "program-"));
  // Bun makes its temporary files in the working directory.
  process.chdir(folder);
  const program = join(folder, "issuecommand");
  const inputs = await compileDurably(program);
  const settings = ["package.json", "tsconfig.json", "node_modules"].map((name) => join(PACKAGE_ROOT, name));
  // What this process has loaded went into the program too: the builder, and what was precomputed.
  const loaded = Object.keys(require.cache).filter(isAbsolute);
  const watched = new Set([bun, ...settings, ...[...inputs, ...loaded].map(watchedFor)]);
  const sources = [...watched].map(stampOf);
  const isGone = (path: string): boolean => !settings.includes(path) && !existsSync(path);
  if (sources.some(([path, changedAt]) => mayHaveChangedSince(startedAt, changedAt) || isGone(path))) return;

  const draft = join(folder, "manifest");
  await writeDurably(sourcesFileOf(program), JSON.stringify(sources));
  await writeDurably(draft, JSON.stringify({ root: PACKAGE_ROOT, folder: basename(folder), stamp: stampOf(program) }));
  // The one step that puts the program to use.
  renameSync(draft, manifest);
}

setTimeout(() => process.exit(1), LONGEST_BUILD_MS).unref();
setInterval(() => existsSync(turn) || process.exit(1), 50).unref();
sweep();
retireOldest();
await build().finally(sweep);
// After a failure the turn stays taken, so that a full disk does not cost a build at every start.
rmSync(turn);
