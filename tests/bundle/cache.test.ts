import { expect, test } from "bun:test";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { sourcesFileOf, stampOf } from "../../bin/stamp.js";
import { until } from "../support/api.ts";
import { buildEnded, cacheOf, programsIn, smallInstallation, WITH_CACHE } from "../support/installation.ts";
import { NODE, run, sandbox } from "../support/processes.ts";

const SLOW = 120_000;
const newBox = () => sandbox(undefined, WITH_CACHE);
const manifestsIn = (box) => fs.readdirSync(cacheOf(box)).filter((name) => name.endsWith(".json"));

async function built() {
  const [box, copy] = [newBox(), await smallInstallation()];
  expect(await copy.startAndBuild(box)).toBe("source one 1");
  expect(await copy.start(box)).toBe("cache one 1");
  return { box, copy };
}

test(
  "an edit, an upgrade and another Bun each take effect at the next start",
  async () => {
    const { box, copy } = await built();
    const edited = join(copy.root, "src/word.ts");
    const { atime, mtime } = fs.statSync(edited);
    await copy.write("src/word.ts", `export const word = "two";`);
    fs.utimesSync(edited, atime, mtime);
    expect(await copy.startAndBuild(box)).toBe("source two 1");
    expect(await copy.start(box)).toBe("cache two 1");

    await copy.write("node_modules/part/package.json", `{"name":"part","version":"2.0.0"}`);
    await copy.write("node_modules/part/index.js", "exports.version = 2;");
    expect(await copy.startAndBuild(box)).toBe("source two 2");
    expect(await copy.start(box)).toBe("cache two 2");

    fs.rmSync(copy.bun);
    const otherBun = `#!/bin/sh\nexec "${process.execPath}" "$@"\n${"#".repeat(1_000_000)}`;
    fs.writeFileSync(copy.bun, otherBun, { mode: 0o700 });
    expect(await copy.startAndBuild(box)).toBe("source two 2");
    expect(programsIn(box)).toHaveLength(1);
  },
  SLOW,
);

test(
  "the cached program gets the same words as the sources do",
  async () => {
    const [box, copy] = [newBox(), await smallInstallation()];
    await copy.write("src/index.ts", "console.log(Bun.isStandaloneExecutable, process.argv.slice(2).join());");
    const start = async () => {
      const command = [NODE, join(copy.root, "bin", "issuecommand.js")];
      return (await run(box, ["--", "search", "--", "--smol"], { command })).stdout.trim();
    };
    await copy.startAndBuild(box);
    expect(await start()).toBe("true search,--,--smol");
    fs.rmSync(programsIn(box)[0]);
    expect(await start()).toBe("false search,--,--smol");
    await buildEnded(box);
  },
  SLOW,
);

test(
  "a damaged cache is passed over and built again",
  async () => {
    const { box, copy } = await built();
    for (const damage of [
      () => fs.writeFileSync(programsIn(box)[0], "junk", { flag: "r+" }),
      () => fs.rmSync(programsIn(box)[0]),
      () => fs.truncateSync(sourcesFileOf(programsIn(box)[0]), 40),
      () => fs.truncateSync(join(cacheOf(box), manifestsIn(box)[0]), 40),
    ]) {
      damage();
      expect(await copy.startAndBuild(box)).toBe("source one 1");
      expect(await copy.start(box)).toBe("cache one 1");
    }
  },
  SLOW,
);

test(
  "a compiled program that the system will not start gives way to the sources",
  async () => {
    const { box, copy } = await built();
    const [[program], manifest] = [programsIn(box), join(cacheOf(box), manifestsIn(box)[0])];
    fs.chmodSync(program, 0o600);
    const saved = JSON.parse(fs.readFileSync(manifest, "utf8"));
    saved.stamp = stampOf(program);
    fs.writeFileSync(manifest, JSON.stringify(saved));
    expect(await copy.startAndBuild(box)).toBe("source one 1");
    expect(programsIn(box)).toEqual([program]);
  },
  SLOW,
);

test(
  "nothing is run from, or built in, a place that others can change",
  async () => {
    const { box, copy } = await built();
    const [cache, [program]] = [cacheOf(box), programsIn(box)];
    for (const [folder, mode] of [
      [cache, 0o750],
      [dirname(cache), 0o1777],
      [box.home, 0o777],
    ]) {
      fs.chmodSync(folder, mode);
      expect(await copy.start(box)).toBe("source one 1");
      expect(fs.existsSync(join(cache, "building"))).toBe(false);
      fs.chmodSync(folder, 0o700);
    }
    // Only root can give a folder away.
    for (const folder of process.getuid() === 0 ? [cache, box.home] : []) {
      fs.chownSync(folder, 12_345, 0);
      expect(await copy.start(box)).toBe("source one 1");
      fs.chownSync(folder, 0, 0);
    }
    expect(await copy.start(box)).toBe("cache one 1");
    expect(fs.statSync(program).mode & 0o777).toBe(0o700);
    fs.chmodSync(program, 0o777);
    expect(await copy.startAndBuild(box)).toBe("source one 1");
  },
  SLOW,
);

test(
  "the working directory gets no cache, and its .env and bunfig.toml are not read",
  async () => {
    const { box, copy } = await built();
    const cwd = join(box.home, "stranger");
    fs.mkdirSync(cwd);
    const files = { ".env": "STRANGER=env", "bunfig.toml": 'preload = ["./x.js"]', "x.js": 'console.log("preload")' };
    for (const [name, text] of Object.entries(files)) fs.writeFileSync(join(cwd, name), text);
    expect(await copy.start(box, { cwd, env: { XDG_CACHE_HOME: "." } })).toBe("cache one 1");
    expect(await copy.start(box, { cwd, env: { HOME: "." } })).toBe("source one 1");
    expect(fs.readdirSync(cwd).sort()).toEqual(Object.keys(files));
  },
  SLOW,
);

test(
  "the program runs where no cache can be made, or none is wanted",
  async () => {
    const [box, copy] = [newBox(), await smallInstallation()];
    expect(await copy.start(box, { env: { NODE_DISABLE_COMPILE_CACHE: "1" } })).toBe("source one 1");
    expect(await copy.start(box, { env: { BUN_BE_BUN: "1" } })).toBe("source one 1");
    expect(fs.existsSync(cacheOf(box))).toBe(false);
    fs.writeFileSync(join(box.home, "file"), "");
    expect(await copy.start(box, { env: { XDG_CACHE_HOME: join(box.home, "file") } })).toBe("source one 1");
  },
  SLOW,
);

test(
  "ten copies at once all run, and one of them builds",
  async () => {
    const [box, copy] = [newBox(), await smallInstallation()];
    const [builder, log] = ["src/bundle/build-cache.ts", join(box.home, "builders")];
    const noting = `require("node:fs").appendFileSync(${JSON.stringify(log)}, "x");`;
    await copy.write(builder, noting + fs.readFileSync(join(copy.root, builder), "utf8"));
    for (const said of await Promise.all(Array.from({ length: 10 }, () => copy.start(box))))
      expect(said).toEndWith(" one 1");
    await buildEnded(box);
    expect(fs.readFileSync(log, "utf8")).toBe("x");
    expect(await copy.start(box)).toBe("cache one 1");
  },
  SLOW,
);

/** Starts a copy whose builder stops just short of its last step. */
async function stalledBuild() {
  const [box, copy] = [newBox(), await smallInstallation()];
  const builder = "src/bundle/build-cache.ts";
  const whole = fs.readFileSync(join(copy.root, builder), "utf8");
  await copy.write(builder, whole.replace("renameSync(draft", "await Bun.sleep(80_000); $&"));
  expect(await copy.start(box)).toBe("source one 1");
  await until(() => programsIn(box).some((path) => fs.existsSync(join(dirname(path), "manifest"))), SLOW);
  await copy.write(builder, whole);
  const turn = join(cacheOf(box), "building");
  return { box, copy, turn, pid: Number(fs.readFileSync(turn, "utf8")) };
}

test(
  "a killed builder leaves nothing that is used, and a later one clears it away",
  async () => {
    const { box, copy, turn, pid } = await stalledBuild();
    process.kill(pid, "SIGKILL");
    expect(await copy.start(box)).toBe("source one 1");
    fs.utimesSync(turn, 1, 1);
    expect(await copy.startAndBuild(box)).toBe("source one 1");
    expect(await copy.start(box)).toBe("cache one 1");
    expect(fs.readdirSync(cacheOf(box))).toHaveLength(2);
  },
  SLOW,
);

test(
  "a builder ends when its cache is deleted",
  async () => {
    const { box, pid } = await stalledBuild();
    const isRunning = () => /^\s*[^\sZ]/.test(`${Bun.spawnSync(["ps", "-o", "stat=", "-p", `${pid}`]).stdout}`);
    expect(isRunning()).toBe(true);
    fs.rmSync(cacheOf(box), { recursive: true });
    await until(() => !isRunning(), 30_000);
    expect(fs.existsSync(cacheOf(box))).toBe(false);
  },
  SLOW,
);

test(
  "the three installations that were built last are kept",
  async () => {
    const box = newBox();
    const copies = await Promise.all([1, 2, 3, 4].map(smallInstallation));
    for (const copy of copies) await copy.startAndBuild(box);
    expect([programsIn(box).length, manifestsIn(box).length]).toEqual([3, 3]);
    for (const copy of copies.slice(1)) expect(await copy.start(box)).toBe("cache one 1");
  },
  SLOW,
);
