import type { Span } from "../document.ts";
import { coverOf, matchFrom, spanOf } from "../spans.ts";

const RUN = /\p{Default_Ignorable_Code_Point}+/gu;
/** Tag characters spell out text that no font shows, and bidi controls make it read in another order than it has. */
const DECEPTIVE = /[\u{e0000}-\u{e007f}\u202a-\u202e\u2066-\u2069]+/gu;
/** How a run may begin and still shape what is shown. */
const SHAPING = new RegExp(
  [
    // The flags of England, Scotland and Wales.
    `(?<=\\u{1f3f4})(?:${["gbeng", "gbsct", "gbwls"].map(inTags).join("|")})\\u{e007f}`,
    "(?<=\\p{Emoji})(?:\\ufe0f?\\u200d(?=\\p{Extended_Pictographic})|[\\ufe0e\\ufe0f])",
    "(?<=[\\p{sc=Han}\\p{sc=Mongolian}\\p{sc=Myanmar}])\\p{Variation_Selector}",
    "(?<=[^\\0-\\x7f])(?<=\\p{Math})[\\ufe00\\ufe01]",
    // The joiners and direction marks of Persian, Indic and other scripts, which come in pairs too.
    "(?<=[\\p{L}\\p{M}])(?<!\\p{sc=Latin})(?:[\\u200b-\\u200f]{2}(?!\\p{Default_Ignorable_Code_Point})|[\\u200c\\u200d])",
  ].join("|"),
  "uy",
);
/** One of these alone is what copying leaves behind, or a hint where a line may break. */
const HARMLESS_ALONE =
  /^(?:[\u00ad\u061c\u115f\u1160\u180e\u200b-\u200f\u2060-\u2064\u3164\ufeff]|\u034f|\ufe0e|\ufe0f)$/u;
/** After `@` or `#` it keeps a bot from mentioning someone. */
const AMID_ASCII = /^(?![@#])[ -~].[ -~]$/u;
/** More than this, strewn among ASCII characters, can spell something as well as a run can. */
const MOST_STRAYS = 4;
const ENTITIES = /(?:&#(?:x[\da-f]{1,6}|\d{1,7});)+/gi;

/** The soft hyphen is the first of them all. Looking for what lies from there on is far quicker than `RUN`. */
export function mayBeInvisible(text: string): boolean {
  // Counting bytes tells that a text is ASCII many times sooner than any pattern.
  return Buffer.byteLength(text) > text.length && /[\u00ad-\uffff]/.test(text);
}

/** The characters that take no room and shape nothing. `code` is asked for only if there are any, and loses only the deceptive. */
export function invisibleIn(text: string, code: () => Span[]): Span[] {
  if (!mayBeInvisible(text)) return [];
  const runs: Span[] = [];
  const strays: Span[] = [];
  for (const run of text.matchAll(RUN)) {
    const { start, end } = spanOf(run);
    const from = start + (matchFrom(SHAPING, text, start)?.[0].length ?? 0);
    if (from === end) continue;
    if (!HARMLESS_ALONE.test(run[0])) runs.push({ start: from, end });
    else if (AMID_ASCII.test(text.slice(start - 1, end + 1))) strays.push({ start, end });
  }
  const found = strays.length > MOST_STRAYS ? [...runs, ...strays].sort((a, b) => a.start - b.start) : runs;
  if (found.length === 0) return found;
  const isCode = coverOf(code());
  return found.flatMap((run) =>
    isCode(run.start)
      ? [...text.slice(run.start, run.end).matchAll(DECEPTIVE)].map((each) => spanOf(each, run.start))
      : run,
  );
}

/** The same characters written as `&#8203;`, outside these spans. */
export function invisibleEntitiesIn(source: string, spared: Span[]): Span[] {
  const isSpared = coverOf(spared);
  return [...source.matchAll(ENTITIES)].flatMap((run) => {
    const text = run[0].replace(/&#(\w+);/g, (_, digits: string) =>
      String.fromCodePoint(Math.min(0x10ffff, Number(`0${digits}`))),
    );
    const [first] = invisibleIn(text, () => []);
    return first?.start === 0 && first.end === text.length && !isSpared(run.index) ? spanOf(run) : [];
  });
}

function inTags(letters: string): string {
  return String.fromCodePoint(...[...letters].map((letter) => 0xe0000 + letter.charCodeAt(0)));
}
