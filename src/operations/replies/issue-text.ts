import { visiblePlainText, visibleText } from "../../text/hidden-text.ts";
import { withoutMarkers } from "../../text/markers.ts";
import { type Authored, type Issue, isOutsider } from "../../types.ts";
import { cutText } from "../../util/cut-text.ts";
import { jsonBytes } from "../../util/json.ts";

/** GitHub's own limit. A file's title may be longer. */
const TITLE_CHARS = 256;
const LABELS_SHOWN = 50;
const LABEL_CHARS = 50;
const LABELS_BYTES = 3_000;
/** So few always fit. */
const FEW_LABELS = 9;

export function titleOf(issue: Pick<Issue, "title">): string {
  return cutText(visiblePlainText(issue.title), TITLE_CHARS);
}

export interface Readable {
  body: string;
  untrusted?: true;
  hidden_text_removed?: true;
}

/** An issue's or comment's body as a person sees it. Agents hold write access, so they are told how far to trust it. */
export function readable(text: Authored & { title?: string; body: string }, given = text.body): Readable {
  const { title = "" } = text;
  const written = withoutMarkers(given);
  const body = visibleText(written);
  const removed = body.length < written.length || visiblePlainText(title).length < title.length;
  return { body, untrusted: isOutsider(text) || undefined, hidden_text_removed: removed || undefined };
}

/** The same marks for a row, which shows no body. */
export function trustOf(issue: Issue): Omit<Readable, "body"> {
  const { body: _, ...trust } = readable(issue, "");
  return trust;
}

export function labelsOf(issue: Issue): string[] {
  const labels = issue.labels.slice(0, LABELS_SHOWN).map((label) => cutText(visiblePlainText(label), LABEL_CHARS));
  while (labels.length > FEW_LABELS && jsonBytes(labels) > LABELS_BYTES) labels.pop();
  return labels;
}
