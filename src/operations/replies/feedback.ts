import type { Pull } from "../../claims/pull.ts";
import type { FailedCheck, Feedback, ReviewText } from "../../sources/pull-status.ts";
import { visiblePlainText, visibleText } from "../../text/hidden-text.ts";
import { cutText } from "../../util/cut-text.ts";
import { jsonBytes } from "../../util/json.ts";
import { Turn } from "../../util/turn.ts";
import { type Readable, readable } from "./issue-text.ts";

const NAME_CHARS = 200;
const LINE_CHARS = 500;
const ANNOTATIONS_SHOWN = 50;
/** Each item is given at least this much room, so past a certain number they are left out instead of cut further. */
const SMALLEST_SHARE = 300;

/** An item as it fits in about `room` bytes of JSON. */
type Fitting = (room: number) => object;

const short = (text: string | undefined): string | undefined =>
  text && cutText(visiblePlainText(text), NAME_CHARS, NAME_CHARS);

/** One pull request's feedback in about `room` bytes. Checks and comments may each have half, so neither hides the other. */
export async function showFeedback(pull: Pull, { status, checks, comments }: Feedback, room: number): Promise<object> {
  const head = {
    pr_url: short(status.url || pull.url),
    head_sha: status.head_sha,
    draft: pull.draft,
    attention: pull.needs,
    checks: status.checks?.state,
    stalled_checks: status.checks?.stalled?.map(short),
    conflicts_with: pull.needs?.includes("merge_conflict") ? short(status.base) : undefined,
  };
  const trusted = comments.filter(({ counts }) => counts).map(fitComment);
  const left = room - jsonBytes(head);
  const failing = await fit(checks.map(fitCheck), left - jsonBytes(await fit(trusted, left / 2)));
  const own = await fit(trusted, left - jsonBytes(failing));
  // A stranger's words get only the room that is left.
  const others = await fit(comments.filter(({ counts }) => !counts).map(fitComment), left - jsonBytes([failing, own]));
  const shown = [...own, ...others];
  return {
    ...head,
    failing_checks: failing.length > 0 ? failing : undefined,
    comments: shown.length > 0 ? shown : undefined,
    omitted: checks.length + comments.length - failing.length - shown.length || undefined,
  };
}

/** The small ones go first and whole, and leave the rest of their share to the large ones. */
async function fit(all: Fitting[], room: number): Promise<object[]> {
  const items: { show: Fitting; whole: number; least: number; shown?: object }[] = [];
  let spare = room;
  const turn = new Turn();
  for (const show of all) {
    if (turn.isOver) await turn.next();
    const least = jsonBytes(show(SMALLEST_SHARE)) + 1;
    if (least > spare) break;
    spare -= least;
    items.push({ show, least, whole: jsonBytes(show(room)) });
  }
  for (const [at, item] of items.toSorted((a, b) => a.whole - b.whole).entries()) {
    const allowed = item.least + spare / (items.length - at);
    const shown = item.show(allowed - 1);
    item.shown = jsonBytes(shown) < allowed ? shown : item.show(SMALLEST_SHARE);
    spare -= jsonBytes(item.shown) + 1 - item.least;
  }
  return items.flatMap(({ shown }) => shown ?? []);
}

/** Its text is read only if it gets a place. */
function fitComment({ author, counts, state, path, line, body: written }: ReviewText): Fitting {
  let read: Readable | undefined;
  return (room) => {
    read ??= readable({ body: written });
    const { body, hidden_text_removed } = read;
    const frame = {
      author: short(author),
      review: state,
      path: short(path),
      line,
      untrusted: !counts || undefined,
      hidden_text_removed,
    };
    if (jsonBytes({ ...frame, body }) <= room) return { ...frame, body };
    const left = room - jsonBytes({ ...frame, body: "", truncated: true });
    return { ...frame, body: cutText(body, left, left), truncated: true };
  };
}

/** A log loses its first lines, and a list of annotations its last. Each line is cleaned by itself, since it is no Markdown. */
function fitCheck(check: FailedCheck): Fitting {
  let hidden_text_removed: true | undefined;
  const clean = (text: string, visible = visiblePlainText): string => {
    const shown = visible(text);
    if (shown.length < text.length) hidden_text_removed = true;
    return cutText(shown, LINE_CHARS, LINE_CHARS);
  };
  const log = check.log?.map((line) => clean(line)) ?? [];
  const notes =
    check.annotations
      ?.slice(0, ANNOTATIONS_SHOWN)
      .map(({ path, line, message }) => ({ path: short(path), line, message: clean(message) })) ?? [];
  const summary = check.summary && clean(check.summary, visibleText);
  const frame = { name: short(check.name), url: short(check.url), summary, hidden_text_removed };
  return (room) => {
    let left = room - jsonBytes({ ...frame, annotations: [], log: "", truncated: true });
    const fits = (item: unknown): boolean => {
      left -= jsonBytes(item) + 1;
      return left >= 0;
    };
    const annotations = notes.filter(fits);
    const lines = log.toReversed().filter(fits).reverse();
    const truncated = annotations.length < (check.annotations?.length ?? 0) || lines.length < log.length || undefined;
    return {
      ...frame,
      annotations: annotations.length > 0 ? annotations : undefined,
      log: lines.join("\n") || undefined,
      truncated,
    };
  };
}
