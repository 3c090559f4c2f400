/**
 * Runs each `*.precomputed.ts` now, and bundles its exports as JSON in its place, so that the program need not load
 * what they were worked out from. Such a file exports only plain data that is the same on every machine.
 */
export const precomputed: Bun.BunPlugin = {
  name: "precomputed modules",
  setup(build) {
    build.onLoad({ filter: /\.precomputed\.ts$/ }, async ({ path }) => {
      const exports = Object.entries(await import(path)).map(
        ([name, value]) => `export const ${name} = JSON.parse(${JSON.stringify(JSON.stringify(value))});`,
      );
      return { contents: exports.join("\n") };
    });
  },
};
