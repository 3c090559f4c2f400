import { type Decision, holdsTable, pinsTable } from "../../queue/steering.ts";
import type { Context } from "../catalogue/operation.ts";
import { titleOf } from "../replies/issue-text.ts";
import { pauseOf } from "../replies/steering.ts";
import type { Steer } from "./work-shapes.ts";

/** The pins, holds and pause that are in force. A pause covers every repo, so `isShown` is not asked about it. */
export function decisionsOf(context: Context, isShown: (repo: string) => boolean): Steer[] {
  const { store, queue } = context;
  function about(kind: Steer["kind"], key: string, decision: Decision | undefined): Steer[] {
    const entry = queue.entry(key);
    if (!decision || !entry || !isShown(entry.repo.name)) return [];
    const issue = { repo: entry.repo.name, issue_number: entry.issue.number, title: titleOf(entry.issue) };
    return [{ ...steerOf(kind, decision), id: `${kind} ${key}`, issue }];
  }
  const pause = pauseOf(context);
  return [
    ...store.state.rows(pinsTable).flatMap(([key, { made }]) => about("pinned", key, made)),
    ...store.state.rows(holdsTable).flatMap(([key, hold]) => about("held", key, hold)),
    ...(pause ? [steerOf("paused", pause)] : []),
  ];
}

function steerOf(kind: Steer["kind"], { by, since, reason }: Decision): Steer {
  return { id: kind, at: since, kind, by, note: reason };
}
