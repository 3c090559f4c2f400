import { jsonBytes } from "./json.ts";

/** The start of `text`, at most `maxChars` long and at most `maxBytes` as JSON. It never ends in half a character. */
export function cutText(text: string, maxChars: number, maxBytes = Number.POSITIVE_INFINITY): string {
  // Escaping makes a character six bytes at most.
  if (text.length <= maxChars && text.length * 6 <= maxBytes) return text;
  let cut = text.slice(0, Math.max(0, Math.min(maxChars, maxBytes)));
  while (cut.length * 6 > maxBytes && cut.length > 0) {
    const size = jsonBytes(cut) - 2;
    if (size <= maxBytes) break;
    cut = cut.slice(0, Math.floor((cut.length * maxBytes) / size));
  }
  return cut.length < text.length && /[\ud800-\udbff]/.test(cut.slice(-1)) ? cut.slice(0, -1) : cut;
}

/** `text` if it fits in `maxChars`, and else its start with an ellipsis. */
export function shortened(text: string, maxChars: number): string {
  return text.length > maxChars ? `${cutText(text, maxChars - 1)}…` : text;
}
