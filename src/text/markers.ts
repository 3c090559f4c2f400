const MARKER = /(\r?\n){0,2}<!-- issuecommand:[\w-]{1,64} -->/g;
/** The most that a marker adds to a text. */
export const MARKER_CHARS = withMarker("x", "x".repeat(64)).length - 1;

/** GitHub has no idempotency key, so a write that could double carries a mark by which it can be found again. */
export function withMarker(text: string, marker: string): string {
  return text === "" ? markOf(marker) : `${text}\n\n${markOf(marker)}`;
}

export function hasMarker(text: string, marker: string): boolean {
  return text.includes(markOf(marker));
}

export function withoutMarkers(text: string): string {
  return text.includes("<!-- issuecommand:") ? text.replace(MARKER, "") : text;
}

function markOf(marker: string): string {
  return `<!-- issuecommand:${marker} -->`;
}
