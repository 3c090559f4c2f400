import type { Priority } from "../priorities.ts";
import { normalType, typeOf, verdictOf } from "./label-rules.ts";
import { labelWords } from "./label-words.ts";
import { readPriority } from "./priority.ts";

const LEVEL_WORDS: Record<Priority, string> = { P0: "critical", P1: "high", P2: "medium", P3: "low", P4: "lowest" };
const LEVEL = /critical|urgent|highest|lowest|high|medium|normal|low/i;
const NAMES_THE_SCALE = /(^|[^a-z])p(ri|[^a-z])/i;
/** A repo may have both `bug` and `regression`, and only the first is its word for the type. */
const USUAL_TYPE_WORD = /bug|feature|enhancement|doc|chore/i;
export const STATUS_FAMILY = /^(status|state|stage|triage|s|workflow)$/;
const BARE_STATUS =
  /^(needs triage|untriaged|triaged|backlog|ready|to ?do|in progress|wip|in review|accepted|confirmed)$/;

type Overrides = Record<string, Priority> | undefined;

/** The priority that a label sets. A severity is another matter, and sets none. */
export function prioritySetBy(label: string, overrides: Overrides): Priority | undefined {
  const { priority, label: decider } = readPriority([label], overrides);
  return decider === undefined || /^sev/.test(labelWords(label)[0] ?? "") ? undefined : priority;
}

/** The repo's label for a priority, or a new one in the style of those it has. */
export function priorityLabel(wanted: Priority, repoLabels: string[], overrides: Overrides): string {
  const scale = repoLabels
    .filter((label) => prioritySetBy(label, overrides))
    .sort((a, b) => Number(NAMES_THE_SCALE.test(b)) - Number(NAMES_THE_SCALE.test(a)));
  const restyled = scale
    .filter((label) => NAMES_THE_SCALE.test(label))
    .map((label) => label.replace(/\d/, wanted.slice(1)).replace(LEVEL, (word) => inCaseOf(word, LEVEL_WORDS[wanted])));
  return [...scale, ...restyled].find((label) => prioritySetBy(label, overrides) === wanted) ?? wanted;
}

/** The repo's label for a type, or a new one in the style of those it has. */
export function typeLabel(name: string, repoLabels: string[]): string {
  const wanted = normalType(name);
  const types = repoLabels
    .filter((label) => typeOf(label))
    .sort((a, b) => Number(USUAL_TYPE_WORD.test(b)) - Number(USUAL_TYPE_WORD.test(a)));
  const restyled = types.flatMap((label) => {
    const lead = /^\W*(type|kind|c)\W+/i.exec(label)?.[0];
    return lead === undefined ? [] : lead + inCaseOf(label.slice(lead.length), wanted);
  });
  return [...types, ...restyled, wanted].find((label) => typeOf(label) === wanted) ?? `type: ${wanted}`;
}

export function isStatusLabel(label: string): boolean {
  const words = labelWords(label);
  return (
    (words.length > 1 && STATUS_FAMILY.test(words[0] ?? "")) ||
    BARE_STATUS.test(words.join(" ")) ||
    ["blocked", "on_hold"].includes(verdictOf(label) ?? "")
  );
}

export function inCaseOf(model: string, word: string): string {
  if (model === model.toUpperCase()) return word.toUpperCase();
  return model === model.toLowerCase() ? word : word.replace(/^./, (first) => first.toUpperCase());
}
