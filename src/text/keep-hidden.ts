import { hiddenIn, visibleText } from "./hidden-text.ts";
import type { Hidden, Span } from "./parse/document.ts";
import { without } from "./parse/spans.ts";

/** Hidden text, and the offset in some visible text at which it belongs. */
interface Piece {
  text: string;
  at: number;
}

/** How far a piece's surroundings reach to each side. */
const REACH = 200;
const SHORTEST_WORD = 3;
/** The most characters that are searched for the surroundings of pieces. */
const MOST_SEARCHED = 50_000_000;

/**
 * The body with `text` in the place of one span, and with the hidden text of that span, which the writer was never shown.
 * Comments and the like follow the text. What was part of an image, a tag or a row goes back there, if that is still there.
 */
export function replaceKeepingHidden(body: string, { start, end }: Span, text: string, newline: string): string {
  const old = body.slice(start, end);
  const hidden = hiddenIn(body)
    .filter((span) => span.start < end && span.end > start)
    .map((span) => ({ ...span, start: Math.max(0, span.start - start), end: span.end - start }));
  const written = new Set(hiddenIn(text).map((span) => text.slice(span.start, span.end)));
  const loose = hidden
    .flatMap((span) => (span.standsAlone ? old.slice(span.start, span.end) : []))
    .filter((piece) => !written.has(piece));
  const bodyWith = (own: string): string =>
    body.slice(0, start) + [own, ...loose].join(newline.repeat(2)) + body.slice(end);

  const [plain, pieces] = [bodyWith(text), piecesOf(old, hidden)];
  if (pieces.length === 0) return plain;
  const seen = without(old, hidden);
  if (seen === text) return body;
  // Nothing may come to light by being put back in a wrong place.
  for (const surroundings of [[lineAround, wordsAround], [lineAround]]) {
    const restored = bodyWith(inserted(text, moved(pieces, seen, text, surroundings)));
    if (restored === plain || visibleText(restored) === visibleText(plain)) return restored;
  }
  return plain;
}

function piecesOf(old: string, hidden: Hidden[]): Piece[] {
  let removed = 0;
  return hidden.flatMap(({ start, end, standsAlone }) => {
    const at = start - removed;
    removed += end - start;
    return standsAlone ? [] : { text: old.slice(start, end), at };
  });
}

function lineAround(before: string, after: string): [string, string] {
  const start = Math.max(before.lastIndexOf("\n"), before.lastIndexOf("\r")) + 1;
  return [before.slice(start), /^[^\r\n]*/.exec(after)?.[0] ?? ""];
}

/** In a tag, the rest of it. Elsewhere the word, such as `![](address)`. */
function wordsAround(before: string, after: string): [string, string] {
  const start = Math.max(/^.*\s/s.exec(before)?.[0].length ?? 0, before.lastIndexOf("!["), before.lastIndexOf("<"));
  return [before.slice(start), /^(?:[^<>\r\n]*>|\]?[^\s)]*\)?)/.exec(after)?.[0] ?? ""];
}

/** Where the pieces belong in `text`: in the first of their surroundings that it has, counting those that repeat. */
function moved(pieces: Piece[], seen: string, text: string, surroundings: (typeof lineAround)[]): Piece[] {
  const known = new Map<string, Map<number, number | undefined>>();
  function placesOf(anchor: string): Map<number, number | undefined> | undefined {
    if (known.size * (seen.length + text.length) >= MOST_SEARCHED) return known.get(anchor);
    return known.getOrInsertComputed(anchor, () => {
      const places = offsetsOf(anchor, text);
      return new Map(places.length > 0 ? offsetsOf(anchor, seen).map((offset, nth) => [offset, places[nth]]) : []);
    });
  }
  return pieces.flatMap((piece) => {
    const { at } = piece;
    const near = [seen.slice(Math.max(0, at - REACH), at), seen.slice(at, at + REACH)] as const;
    for (const around of surroundings) {
      const [before, after] = around(...near);
      const anchor = seen.slice(at - before.length, at + after.length);
      if (anchor.length < (around === lineAround ? 1 : SHORTEST_WORD)) continue;
      const place = placesOf(anchor)?.get(at - before.length);
      if (place === undefined) continue;
      return text.startsWith(piece.text, place + before.length) ? [] : { ...piece, at: place + before.length };
    }
    return [];
  });
}

function offsetsOf(part: string, text: string): number[] {
  const offsets: number[] = [];
  for (let at = text.indexOf(part); at !== -1; at = text.indexOf(part, at + part.length)) offsets.push(at);
  return offsets;
}

function inserted(text: string, pieces: Piece[]): string {
  const ordered = pieces.toSorted((a, b) => a.at - b.at);
  const parts = ordered.map((piece, index) => text.slice(ordered[index - 1]?.at ?? 0, piece.at) + piece.text);
  return parts.join("") + text.slice(ordered.at(-1)?.at ?? 0);
}
