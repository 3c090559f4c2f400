import { PARSED_ONCE } from "../../config.ts";
import { type Workflow, type WorkflowInput, workflowSchema } from "./definition.ts";

const STAGES = { triage: "triage", research: "research", spec: "spec", plan: "plan", dev: "handoff" };
const STEPS = ["needed", "in_progress", "review"];
const PIPELINE = [...Object.keys(STAGES).flatMap((stage) => STEPS.map((step) => `${stage}_${step}`)), "done"];

function pipelineStage([stage, artifact]: [string, string]): WorkflowInput["phases"] {
  const review = `${stage}_review`;
  return [
    { id: `${stage}_needed`, waiting: true },
    { id: `${stage}_in_progress`, next: [review, `${stage}_needed`] },
    {
      id: review,
      to_enter: [`artifact:${artifact}`, ...(stage === "research" ? ["topics_covered"] : [])],
      next: [...PIPELINE.slice(PIPELINE.indexOf(review) + 1), `${stage}_in_progress`, `${stage}_needed`],
    },
  ];
}

const restart = Object.keys(STAGES).map((stage) => `${stage}_needed`);
const documented = (id: string): WorkflowInput["phases"][number] => ({ id, to_leave: [`artifact:${id}`] });

const DEFINITIONS: Record<string, WorkflowInput> = {
  guided: {
    skippable: true,
    phases: [
      { id: "selection", waiting: true },
      { id: "research" },
      { id: "branch", action: "create_branch" },
      { id: "implementation" },
      { id: "testing" },
      { id: "commit", to_enter: ["tests_passed"] },
      { id: "pr", to_enter: ["pr_title", "pr_body"], action: "open_pull_request" },
      { id: "review" },
    ],
  },
  pipeline: {
    phases: [
      ...Object.entries(STAGES).flatMap(pipelineStage),
      { id: "done" },
      { id: "backlog", from_anywhere: true, waiting: true, next: restart },
      { id: "canceled", from_anywhere: true, waiting: true, next: restart },
    ],
  },
  feature: {
    phases: [
      documented("discovery"),
      { ...documented("analysis"), optional: true },
      documented("architecture"),
      documented("tasks"),
      { ...documented("validation"), when_blocked: "tasks" },
      documented("context"),
      { id: "done" },
    ],
  },
};

export const BUILT_IN: readonly Workflow[] = Object.entries(DEFINITIONS).map(([name, input]) => ({
  ...workflowSchema.parse(input, PARSED_ONCE),
  name,
}));
