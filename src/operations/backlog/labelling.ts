import type { Priority } from "../../priorities.ts";
import { normalType, typeOf } from "../../queue/label-rules.ts";
import { priorityLabel, prioritySetBy, typeLabel } from "../../queue/label-spelling.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";
import { priorityOverrides } from "../../queue/ranking.ts";
import { sizeSetBy } from "../../queue/size.ts";
import { sizeLabel } from "../../queue/size-spelling.ts";
import { changedSet, createMissingLabels } from "../../sources/issue-writer.ts";
import type { Size } from "../../types.ts";
import { sameName } from "../../util/names.ts";
import type { Context } from "../catalogue/operation.ts";

export interface LabelWishes {
  priority?: Priority;
  type?: string;
  size?: Size;
  add?: string[];
  remove?: string[];
}

/** Turns what a caller asks for into the repo's own labels. */
export interface Labeller {
  /** The labels that an issue should have. A new priority, type or size takes the place of the old. */
  apply(labels: string[], wishes: LabelWishes): string[];
  /** Creates those that the repo lacks. */
  provide(labels: string[]): Promise<void>;
}

export async function labellerFor(repo: MirrorRepo, { source, settings }: Context): Promise<Labeller> {
  const known = await source.writer.listLabels(repo);
  const overrides = priorityOverrides(repo, settings);
  return {
    apply(labels, { priority, type, size, add = [], remove = [] }) {
      const spelt = changedSet(labels, { add, remove }).map(
        (label) => known.find((own) => sameName(own, label)) ?? label,
      );
      const ranked = priority ? withPriority(spelt, priority, known, overrides) : spelt;
      const sized = size ? replacing(ranked, sizeSetBy, size, sizeLabel(size, known)) : ranked;
      return type === undefined ? sized : replacing(sized, typeOf, normalType(type), typeLabel(type, known));
    },
    provide: (labels) => createMissingLabels(source.writer, repo, known, labels),
  };
}

/** The labels with this priority in place of any other, spelt as the `known` ones are. */
export function withPriority(
  labels: string[],
  priority: Priority,
  known: string[],
  overrides: Record<string, Priority> | undefined,
): string[] {
  const label = priorityLabel(priority, known, overrides);
  return replacing(labels, (each) => prioritySetBy(each, overrides), priority, label);
}

function replacing(
  labels: string[],
  readingOf: (label: string) => string | undefined,
  wanted: string,
  label: string,
): string[] {
  const kept = labels.filter((each) => (readingOf(each) ?? wanted) === wanted);
  return kept.some((each) => readingOf(each) === wanted) ? kept : [...kept, label];
}
