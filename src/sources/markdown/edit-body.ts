import { decodeText } from "../../util/text-file.ts";
import { encodeLike } from "./edit-keys.ts";
import { splitFile } from "./issue-file.ts";

/** Edits a file's text, in the encoding that it was saved in. */
export function editText(bytes: Uint8Array, edit: (text: string) => string): Uint8Array {
  const decoded = decodeText(bytes);
  const text = edit(decoded.text);
  return text === decoded.text ? bytes : encodeLike(decoded, text);
}

/** Replaces the body so that it reads back as `exactBody`. */
export function replaceBody(bytes: Uint8Array, text: string): Uint8Array {
  return withBody(bytes, (_, newline) => newline + (newline === "\n" ? text : inEndings(text, newline)) + newline);
}

/** Replaces the body so that it reads back as `body`, between the blank lines that it had. */
export function editBody(bytes: Uint8Array, text: string): Uint8Array {
  return withBody(bytes, (old, newline) => {
    const [before, after] =
      old.trim() === "" ? [newline, newline] : [/^\s*[\r\n]/.exec(old)?.[0] ?? "", old.slice(old.trimEnd().length)];
    return before + inEndings(text, old.includes("\r\n") ? "\r\n" : newline) + after;
  });
}

function withBody(bytes: Uint8Array, bodyFor: (old: string, newline: string) => string): Uint8Array {
  return editText(bytes, (text) => {
    const { opening, yaml, closing, body } = splitFile(text);
    const newline = /\r\n?|\n/.exec(opening)?.[0] ?? "\n";
    return opening + yaml + closing.replace(/(?<![\r\n])$/, newline) + bodyFor(body, newline);
  });
}

function inEndings(text: string, newline: string): string {
  return text.replace(/\r\n?|\n/g, newline);
}
