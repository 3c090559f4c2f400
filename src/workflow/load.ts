import type { Settings } from "../../config.ts";
import { messageOf, UserError } from "../util/errors.ts";
import { inScope } from "../util/repo-scope.ts";
import { asId } from "./as-typed.ts";
import { BUILT_IN } from "./built-in.precomputed.ts";
import type { Workflow } from "./definition.ts";

/** Which workflow each repo follows. */
export interface Workflows {
  all: Workflow[];
  /** The phases of the workflows in use. */
  phases: string[];
  of(repoName: string): Workflow;
}

/** Throws `UserError` for a file that is not valid, or a choice that names no workflow. */
export async function loadWorkflows({ WORKFLOW, WORKFLOW_FILE }: Settings): Promise<Workflows> {
  const own = WORKFLOW_FILE === undefined ? [] : await ownWorkflows(WORKFLOW_FILE);
  const byName = new Map([...BUILT_IN, ...own].map((workflow) => [asId(workflow.name), workflow]));

  function named(name: string): Workflow {
    const workflow = byName.get(asId(name));
    if (!workflow)
      throw new UserError(
        `WORKFLOW: there is no workflow "${name}". There are ${[...byName.values()].map((each) => each.name).join(", ")}.`,
      );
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

async function ownWorkflows(path: string): Promise<Workflow[]> {
  const { readWorkflowFile } = await import("./file.ts");
  try {
    return Object.entries(readWorkflowFile(path)).map(([name, workflow]) => ({ ...workflow, name }));
  } catch (error) {
    throw new UserError(`WORKFLOW_FILE: cannot use ${path}: ${messageOf(error)}`);
  }
}
