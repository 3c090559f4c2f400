import { PRIORITIES, type Priority } from "../priorities.ts";
import { labelRule } from "./label-words.ts";

type Words = readonly string[];

interface Reading {
  scale: "priority" | "severity";
  priority: Priority;
}

const PRIORITY_NAME = /^(p|pri|prio|priority|priorities|urgency|importance)$/;
const SEVERITY_NAME = /^(sev|severity)$/;
const NEGATION = /^(not|non|no)$/;
/** Words that may stand around a priority without making the label about something else. */
const FILLER = /^(\d+|bug|issue|task|release|status|type|kind|triage|is|very|super|extremely)$/;
/** Levels that are a priority even with no scale named. `high` alone could as well be an effort. */
const SELF_EVIDENT = /^(critical|urgent|blocker|showstopper|emergency|asap|important|ideas?|someday|icebox|wishlist)$/;

/** The first match decides, so a phrase stands before any word that it contains. */
const LEVELS: readonly [RegExp, Priority][] = [
  [/\b(very low|lowest|none|trivial|someday|icebox|wishlist|ideas?|awaiting)\b/, "P4"],
  [/\b(not|non) (urgent|critical|important|blocking|blocker|high)\b/, "P3"],
  [/\b(critical|crit|urgent|blocker|blocking|showstopper|emergency|immediate|asap|highest|top|very high)\b/, "P0"],
  [/\blong ?term\b/, "P2"],
  [/\b(high|hi|important|major|soon|must)\b/, "P1"],
  [/\b(medium|med|mid|normal|moderate|default|standard|should)\b/, "P2"],
  [/\b(low|lo|minor|backlog|later|nice to have|could)\b/, "P3"],
];

/** The most urgent priority among the labels, else the most urgent severity, else P2. `label` is the one that decided. */
export function readPriority(
  labels: readonly string[],
  overrides?: Record<string, Priority>,
): { priority: Priority; label?: string } {
  let best: { reading: Reading; label: string } | undefined;
  for (const label of labels) {
    const chosen = overrides && Object.hasOwn(overrides, label.toLowerCase()) && overrides[label.toLowerCase()];
    const reading: Reading | undefined = chosen ? { scale: "priority", priority: chosen } : readLabel(label);
    if (reading && (!best || outranks(reading, best.reading))) best = { reading, label };
  }
  return best ? { priority: best.reading.priority, label: best.label } : { priority: "P2" };
}

/** What a field's value stands for, such as `P1` or `🌋 Urgent`. An override names the value as it is. */
export function priorityInField(value: string, overrides?: Record<string, Priority>): Priority | undefined {
  const name = value.toLowerCase();
  return overrides && Object.hasOwn(overrides, name) ? overrides[name] : readLabel(`priority: ${value}`)?.priority;
}

function outranks(reading: Reading, other: Reading): boolean {
  return reading.scale === other.scale ? reading.priority < other.priority : reading.scale === "priority";
}

const readLabel = labelRule((words): Reading | undefined => {
  const severity = levelOnScale(words, SEVERITY_NAME);
  if (severity) return { scale: "severity", priority: severity };
  const priority = levelOnScale(words, PRIORITY_NAME) ?? selfEvidentLevel(words);
  return priority && { scale: "priority", priority };
});

/** Reads `priority: high` and `high priority`, but not `phase: P1`, where another scale is named first. */
function levelOnScale(words: Words, name: RegExp): Priority | undefined {
  const at = words.findIndex((word) => name.test(word));
  if (at < 0) return undefined;
  const before = words.slice(0, at).filter((word) => !FILLER.test(word));
  if (!before.every((word) => NEGATION.test(word) || namedLevel([word]))) return undefined;
  // Projects number their scales in both directions, so a word beats a digit.
  return namedLevel(words) ?? numberedLevel(words);
}

function selfEvidentLevel(words: Words): Priority | undefined {
  const telling = words.filter((word) => !FILLER.test(word));
  return telling.every((word) => SELF_EVIDENT.test(word)) ? namedLevel(telling) : undefined;
}

function namedLevel(words: Words): Priority | undefined {
  const text = words.join(" ");
  return LEVELS.find(([pattern]) => pattern.test(text))?.[1];
}

function numberedLevel(words: Words): Priority | undefined {
  const digit = words.find((word) => /^0?\d$/.test(word));
  return digit === undefined ? undefined : PRIORITIES[Math.min(Number(digit), PRIORITIES.length - 1)];
}
