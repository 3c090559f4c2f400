import { visiblePlainText } from "./hidden-text.ts";

const ACTIVE_SIGN = new RegExp(
  [
    // A mention. After a letter or a digit it is part of an address or a version.
    "(?<![a-z\\d])@",
    // A reference: `#2`, `owner/repo#2`, `GH-2` or an address, with or without Markdown's escapes.
    "#(?=\\d)",
    "(?<=gh\\\\?)-(?=\\d)",
    "(?<=/(?:issues|pulls?)\\\\?)/(?=\\d)",
    // An entity can spell any of those.
    "&(?=#x?[\\da-f]|[a-z\\d]{2,31};)",
  ].join("|"),
  "gi",
);
const TO_FULL_WIDTH = 0xfee0;

/**
 * Somebody else's text, fit to go out under our name in a pull request, a comment or a commit: it refers to no issue, so
 * closes none, and mentions nobody. The signs become their full-width twins, since backticks mean nothing in a commit
 * and an invisible character would be hidden text. It is never longer than it was.
 */
export function inertText(text: string): string {
  return visiblePlainText(text).replace(ACTIVE_SIGN, twinOf);
}

/** The full-width form of an ASCII sign. */
export function twinOf(sign: string): string {
  return String.fromCharCode(sign.charCodeAt(0) + TO_FULL_WIDTH);
}
