import { readFileSync, statSync } from "node:fs";
import { z } from "zod";
import type { Settings } from "../../config.ts";
import { messageOf, UserError } from "../util/errors.ts";
import { parseJson } from "../util/json.ts";
import { inScope } from "../util/repo-scope.ts";
import { decodeText } from "../util/text-file.ts";
import { BUILT_IN } from "./built-in.ts";
import type { Workflow } from "./definition.ts";
import { idSchema, workflowSchema } from "./definition.ts";

const MAX_FILE_BYTES = 256 * 1024;

/** Which workflow each repo follows. */
export interface Workflows {
  all: Workflow[];
  /** The phases of the workflows in use. */
  phases: string[];
  of(repoName: string): Workflow;
}

/** Throws `UserError` for a file that is not valid, or a choice that names no workflow. */
export async function loadWorkflows({ WORKFLOW, WORKFLOW_FILE }: Settings): Promise<Workflows> {
  const builtIn = Object.entries(BUILT_IN).map(([name, input]) => [name, workflowSchema.parse(input)] as const);
  const own = WORKFLOW_FILE === undefined ? {} : await readWorkflowFile(WORKFLOW_FILE);
  const byName = new Map([...builtIn, ...Object.entries(own)].map(([name, workflow]) => [name, { ...workflow, name }]));

  function named(name: string): Workflow {
    const workflow = byName.get(name);
    if (!workflow)
      throw new UserError(`WORKFLOW: there is no workflow "${name}". There are ${[...byName.keys()].join(", ")}.`);
    return workflow;
  }
  const choices = WORKFLOW.map((choice) => choice.split("=").map((part) => part.trim()));
  const usual = named(choices.findLast((choice) => choice.length === 1)?.[0] ?? "guided");
  const byRepo = choices.flatMap(([pattern = "", name]) =>
    name === undefined ? [] : { pattern, workflow: named(name) },
  );
  // A repo's own choice goes before its owner's.
  byRepo.sort((a, b) => Number(a.pattern.endsWith("*")) - Number(b.pattern.endsWith("*")));
  const phases = [
    ...new Set([usual, ...byRepo.map(({ workflow }) => workflow)].flatMap((each) => each.phases.map(({ id }) => id))),
  ];
  return {
    all: [...byName.values()],
    phases,
    of: (repoName) => byRepo.find(({ pattern }) => inScope([pattern], repoName))?.workflow ?? usual,
  };
}

async function readWorkflowFile(path: string): Promise<Record<string, z.infer<typeof workflowSchema>>> {
  const { parse } = await import("yaml");
  try {
    if (statSync(path).size > MAX_FILE_BYTES) throw new Error(`it is over ${MAX_FILE_BYTES} bytes`);
    const yaml: unknown = parse(decodeText(readFileSync(path)).text.replace(/\r\n?/g, "\n"), { logLevel: "error" });
    const parsed = z
      .record(idSchema, workflowSchema, "takes workflows by their lower-case names")
      .safeParse(lowerCased(yaml));
    if (parsed.success) return parsed.data;
    throw new Error(
      parsed.error.issues
        .slice(0, 10)
        .map((issue) => `\n  ${z.core.toDotPath(issue.path) || "top level"}: ${issue.message}`)
        .join(""),
    );
  } catch (error) {
    throw new UserError(`WORKFLOW_FILE: cannot use ${path}: ${messageOf(error)}`);
  }
}

/** Every key and value in the format is an id, so letter case means nothing. */
function lowerCased(value: unknown): unknown {
  return parseJson(JSON.stringify(value ?? null).toLowerCase());
}
