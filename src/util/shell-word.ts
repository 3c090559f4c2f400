/** `text` as one word of a command that a person is to paste into a shell. */
export function shellWord(text: string): string {
  // A backslash parts a path on Windows, and escapes elsewhere.
  const plain = process.platform === "win32" ? /^[\w./:\\-]+$/ : /^[\w./:-]+$/;
  return plain.test(text) ? text : shellQuoted(text);
}

/** One word to a POSIX shell, whatever it holds. */
export function shellQuoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
