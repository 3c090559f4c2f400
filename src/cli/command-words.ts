import { outlineNamed } from "../operations/catalogue/find-outline.ts";
import type { Outline } from "../operations/catalogue/outline.ts";

/** A name on its own, not part of a path, a URL or a repo. Quoted text is matched so that it is passed over. */
const NAME = /"[^"]*"|`[^`]*`|(?<![\w/#.=@-])[a-z]+(?:_[a-z]+)*(?![\w/#=@-]|\.\w)(?:: true\b)?/g;
const SNAKE = "[a-z]+_[a-z_]+";
const JOINT = "(?:, |,? and |,? or )";
/** Where a plain word such as `repo` is an argument: in a list of them, or before its value. */
const BEFORE_ARGUMENT = new RegExp(`${SNAKE}(?:${JOINT}| with | as )$`);
const AFTER_ARGUMENT = new RegExp(`^${JOINT}${SNAKE}`);

export function flagOf(argument: string): string {
  return argument === "agent_id" ? "agent" : argument.replaceAll("_", "-");
}

export function commandOf({ name, command }: Outline): string {
  return command?.name ?? name.replaceAll("_", "-");
}

/**
 * The daemon's words, which name tools and arguments, with commands and flags in their place.
 * `operation` is the one that was called, and `typed` what the user gave it, which stays as it is.
 */
export function inCommandWords(text: string, operation?: Outline, typed: unknown[] = []): string {
  const named = (text.match(NAME) ?? []).flatMap((word) => outlineNamed(word) ?? []);
  const known = [...named, ...(operation ? [operation] : [])].flatMap(({ schema }) => Object.keys(schema.properties));
  function reword(word: string, at: number): string {
    const [before, after] = [text.slice(Math.max(0, at - 40), at), text.slice(at + word.length, at + word.length + 40)];
    const name = word.replace(": true", "");
    const mentioned = outlineNamed(word);
    if (typed.includes(word)) return word;
    if (mentioned) return `"issuecommand ${word === "get_my_claims" ? "claims --agent NAME" : commandOf(mentioned)}"`;
    if (/^claim_ids?$/.test(word) && /\b(that|its|their|the|a) $/.test(before)) return word.replace("_", " ");
    if (word === "next_cursor") return "cursor";
    const isArgument =
      /[_:]/.test(word) ||
      (at === 0 && after.startsWith(":")) ||
      /\b(Omit|Give|Pass) $/.test(before) ||
      BEFORE_ARGUMENT.test(before) ||
      AFTER_ARGUMENT.test(after);
    return isArgument && (known.includes(name) || name === "agent_id") ? `--${flagOf(name)}` : word;
  }
  return text
    .replace(NAME, reword)
    .replace(/\b([Cc])all(s?) (?="issuecommand )/g, (_, c, s) => `${c === "C" ? "R" : "r"}un${s} `)
    .replace(/^(--[\w-]+): (?=(?:takes|is|was|names?|has|nests) )/, "$1 ");
}
