export type TextEncoding = "utf-8" | "utf-16le" | "utf-16be" | "windows-1252";

export interface DecodedText {
  /** Without a byte-order mark. Line endings are as they were saved. */
  text: string;
  encoding: TextEncoding;
  bom: boolean;
}

const STRICT_UTF8 = new TextDecoder("utf-8", { fatal: true });

/** Reads bytes as editors save them: UTF-8 or UTF-16, marked or not, else the Western Windows code page. */
export function decodeText(bytes: Uint8Array): DecodedText {
  const [first, second, third] = bytes;
  if (first === 0xff && second === 0xfe) return decodeAs(bytes, "utf-16le", true);
  if (first === 0xfe && second === 0xff) return decodeAs(bytes, "utf-16be", true);
  if (first === 0xef && second === 0xbb && third === 0xbf) return decodeAs(bytes, "utf-8", true);
  // Every format that we read starts with an ASCII character, so a zero beside it gives UTF-16 away.
  if (first && second === 0) return decodeAs(bytes, "utf-16le", false);
  if (first === 0 && second) return decodeAs(bytes, "utf-16be", false);
  try {
    return { text: STRICT_UTF8.decode(bytes), encoding: "utf-8", bom: false };
  } catch {
    return decodeAs(bytes, "windows-1252", false);
  }
}

function decodeAs(bytes: Uint8Array, encoding: TextEncoding, bom: boolean): DecodedText {
  return { text: new TextDecoder(encoding).decode(bytes), encoding, bom };
}

/** The first that it has, or else LF. */
export function lineEnding(text: string): string {
  return /\r\n|\n|\r/.exec(text)?.[0] ?? "\n";
}

/** With every CRLF and lone CR as LF. */
export function inLf(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}
