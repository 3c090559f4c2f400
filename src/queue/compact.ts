import type { Issue } from "../types.ts";

const LISTS_REMEMBERED = 10_000;
const lists = new Map<string, string[]>();

/** Most issues have one of a few sets of labels and assignees. */
function shared(list: string[]): string[] {
  const key = JSON.stringify(list);
  if (lists.size >= LISTS_REMEMBERED) lists.clear();
  return lists.getOrInsert(key, list);
}

/** One emoji in a page of JSON makes every text parsed from it take two bytes a character. This gives one back. */
export function narrow(text: string): string {
  return /[\u0100-\uffff]/.test(text) ? text : Buffer.from(text, "latin1").toString("latin1");
}

/** The same issue in less memory, built on what holds its body: it shares its lists, narrows its texts, and has no slot for what is absent. */
export function compact(issue: Issue, holder: Pick<Issue, "body">): Issue {
  const {
    number,
    title,
    body: _,
    state,
    url,
    comment_count,
    created_at,
    updated_at,
    labels,
    assignees,
    ...optional
  } = issue;
  const created = narrow(created_at);
  const always = {
    number,
    title: narrow(title),
    state,
    url: narrow(url),
    comment_count,
    created_at: created,
    updated_at: updated_at === created_at ? created : narrow(updated_at),
    labels: shared(labels),
    assignees: shared(assignees),
  };
  return Object.assign(
    holder,
    always,
    Object.fromEntries(Object.entries(optional).filter(([, value]) => value !== undefined)),
  );
}
