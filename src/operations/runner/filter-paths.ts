import * as z from "zod";
import { cleanRepoPath } from "../../text/repo-path.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { pathList } from "../input/fields.ts";

export const filterPaths = defineOperation({
  name: "filter_paths",
  role: "agent",
  description: "For a runner: those of some paths that count towards an overlap, which OVERLAP_IGNORE's do not.",
  effect: "reads",
  route: { method: "POST", path: "/api/jobs/paths" },
  input: z.object({ paths: pathList }),
  async handler({ paths = [] }, { queue }) {
    const counted = queue.paths.footprints.countedAmong(paths.flatMap((path) => cleanRepoPath(path) ?? []));
    return { ok: true, paths: counted.map(({ text }) => text) };
  },
});
