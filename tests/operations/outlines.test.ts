import { expect, test } from "bun:test";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { precomputed } from "../../src/bundle/precomputed.ts";
import { CATALOGUE } from "../../src/operations/catalogue/catalogue.ts";
import { outlineNamed, outlineOfCommand } from "../../src/operations/catalogue/find-outline.ts";
import { tempDir } from "../support/cleanup.ts";
import { ROOT, run, sandbox, serve } from "../support/processes.ts";

test("every operation is found by its name and by its command", () => {
  for (const { name, description, command } of CATALOGUE) {
    expect(outlineNamed(name).description).toBe(description);
    if (command?.name) expect(outlineOfCommand(command.name).name).toBe(name);
  }
});

test("with a daemon running, next loads neither the SDK nor octokit", async () => {
  const folder = tempDir();
  cpSync(join(ROOT, "examples", "backlog"), folder, { recursive: true });
  const box = sandbox(undefined, { ISSUES_DIR: folder });
  await serve(box);
  const spy = join(box.home, "spy.js");
  await Bun.write(spy, `process.on("exit", () => console.error(Object.keys(require.cache).join("\\n")));`);
  const command = [process.execPath, "--no-env-file", `--preload=${spy}`, join(ROOT, "src", "index.ts")];
  const { code, stderr: loaded } = await run(box, ["next", "--agent", "a"], { command });
  expect(code).toBe(0);
  expect(loaded).toContain("call.ts");
  expect(loaded.match(/.*(modelcontextprotocol|octokit).*/g)).toBeNull();
}, 60_000);

test.each(["cli/call.ts", "daemon/run-daemon.ts"])("compiled, %s loads no operation until it hosts", async (entry) => {
  const entrypoints = [join(ROOT, "src", entry)];
  const { metafile } = await Bun.build({
    entrypoints,
    plugins: [precomputed],
    target: "bun",
    packages: "external",
    metafile: true,
  });
  const loaded = new Set(Object.keys(metafile.inputs).filter((path) => path.endsWith(entry)));
  for (const path of loaded)
    for (const each of metafile.inputs[path]?.imports ?? []) if (each.kind !== "dynamic-import") loaded.add(each.path);
  expect([...loaded].join("\n")).toContain("outlines.precomputed.ts");
  expect([...loaded].filter((path) => /operations\/core\/|catalogue\/(catalogue|operation)\.ts/.test(path))).toEqual(
    [],
  );
});

test("zod is imported as a namespace, so that its translations are left out of the program", async () => {
  const { metafile } = await Bun.build({ entrypoints: [join(ROOT, "src", "index.ts")], target: "bun", metafile: true });
  const bundled = Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs));
  expect(bundled.flatMap((path) => /zod\/v4\/locales\/(?!index)(.*)/.exec(path)?.[1] ?? [])).toEqual(["en.js"]);
});
