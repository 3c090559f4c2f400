import { afterEach, setDefaultTimeout } from "bun:test";
import { readFileSync } from "node:fs";
import { runCleanups } from "./cleanup.ts";

afterEach(runCleanups);

// Bun forgets the default timeout between files and bunfig.toml cannot set it, so it is set as each file loads.
Bun.plugin({
  name: "test timeout",
  setup(build) {
    build.onLoad({ filter: /\.(test|ci)\.ts$/ }, ({ path }) => {
      setDefaultTimeout(90_000);
      return { contents: readFileSync(path, "utf8"), loader: "ts" };
    });
  },
});
