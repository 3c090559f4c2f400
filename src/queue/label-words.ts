/** GitHub allows 50 characters. What a label holds past this limit is not read. */
const MAX_LABEL_LENGTH = 200;
const MAX_REMEMBERED_LABELS = 10_000;

/** A label's lower-case words, without emoji or punctuation: `🟧 [Pri1] HighRisk :fire:` is pri, 1, high, risk. */
export function labelWords(label: string): string[] {
  const words = label
    .slice(0, MAX_LABEL_LENGTH)
    .normalize("NFKC")
    .replace(/(?<=^|\s):[\w+-]+:/g, " ")
    .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu);
  // Only a trailing number is split off, so that `p2p` and `i18n` stay whole.
  return (words ?? []).flatMap((word) => /^(\p{L}+)(\d+)$/u.exec(word)?.slice(1) ?? word);
}

/** Turns a rule over words into one over labels, which reads each label once and remembers a bounded number. */
export function labelRule<T>(rule: (words: readonly string[]) => T): (label: string) => T {
  const memo = new Map<string, { reading: T }>();
  return (label) => {
    const known = memo.get(label);
    if (known) return known.reading;
    const reading = rule(labelWords(label));
    if (memo.size >= MAX_REMEMBERED_LABELS) memo.clear();
    if (label.length <= MAX_LABEL_LENGTH) memo.set(label, { reading });
    return reading;
  };
}
