import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { INSTALLATION, PACKAGE_ROOT } from "../util/package-info.ts";

/** Where the single executable holds the board, bundled beforehand. */
export const EMBEDDED_FOLDER = "board";
const FONT = "@fontsource-variable/inter/files/inter-latin-wght-normal.woff2";

export type BoardFiles = Map<string, Uint8Array<ArrayBuffer>>;

/** The files that a browser needs, by name. */
export async function boardFiles(): Promise<BoardFiles> {
  if (INSTALLATION) return bundle(join(PACKAGE_ROOT, "src", "board"));
  const folder = join(PACKAGE_ROOT, EMBEDDED_FOLDER);
  return new Map(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]));
}

async function bundle(source: string): Promise<BoardFiles> {
  const { outputs } = await Bun.build({
    entrypoints: [join(source, "main.tsx"), join(source, "styles", "main.css")],
    target: "browser",
    minify: true,
    // Said here because an installed package's tsconfig.json is not read.
    jsx: { runtime: "automatic", importSource: "preact", development: false },
    external: ["*.woff2"],
  });
  const files: BoardFiles = new Map([
    ["index.html", readFileSync(join(source, "index.html"))],
    ["icon.svg", readFileSync(join(source, "icon.svg"))],
    ["inter.woff2", readFileSync(Bun.resolveSync(FONT, source))],
  ]);
  for (const output of outputs) files.set(basename(output.path), new Uint8Array(await output.arrayBuffer()));
  return files;
}
