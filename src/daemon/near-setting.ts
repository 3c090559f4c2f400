import { distance } from "fastest-levenshtein";
import { settingsSchema } from "../../config.ts";

const LONGEST_NAME = 64;
/** Many programs have settings like these, so only a slip of the hand is taken for one of ours. */
const COMMON = /^(LOG_|HTTP_|TLS_|API_KEY|WORKFLOW$|RANKING|GH_TOKEN|GITHUB_TOKEN)/;
const UNIT = /^(MS|SECS?|SECONDS?|MINS?|MINUTES?|HOURS?|DAYS?|PATH)$/;
/** Each is a letter away from a word of ours, and means something else. */
const OTHER_WORDS = ["HTTPS", "POST", "PRIMARY"];

const SETTINGS = Object.keys(settingsSchema.shape).map((name) => {
  const words = name.split("_");
  const isCommon = COMMON.test(name);
  return { name, words, joined: words.join(""), isCommon, stem: isCommon ? undefined : stemOf(words) };
});

/** The words without units, in any order. One word alone says too little. */
function stemOf(words: string[]): string | undefined {
  const kept = words.filter((word) => !UNIT.test(word));
  return kept.length > 1 ? kept.sort().join() : undefined;
}

/**
 * The setting that a name which is none was probably meant to be. It compares word by word, since whole names such as
 * GITLAB_TOKEN and APP_KEY are close to ours too. The environment, which every program shares, is judged more narrowly.
 */
export function settingNear(typed: string, place: "file" | "environment"): string | undefined {
  if (typed.length > LONGEST_NAME) return undefined;
  const words = typed.toUpperCase().match(/[A-Z\d]+/g) ?? [];
  const joined = words.join("");
  const unprefixed = joined.replace(/^ISSUE_?COMMAND/, "");
  const stem = stemOf(words);
  return SETTINGS.find((own) => {
    const isLoose = place === "file" || !own.isCommon;
    if (unprefixed === own.joined && (isLoose || unprefixed !== joined)) return true;
    return differByOneWord(words, own.words, isLoose) || (stem !== undefined && stem === own.stem);
  })?.name;
}

function differByOneWord(words: string[], own: string[], isLoose: boolean): boolean {
  if (words.length !== own.length) return false;
  const differs = (word: string, index: number): boolean => word !== own[index];
  const at = words.findIndex(differs);
  if (at === -1) return true;
  if (at !== words.findLastIndex(differs)) return false;
  const [word = "", meant = ""] = [words[at], own[at]];
  if (/\d/.test(word) || OTHER_WORDS.includes(word)) return false;
  const edits = distance(word, meant);
  if (edits === 2 && [...word].sort().join() === [...meant].sort().join()) return true;
  if (meant.length <= 3) return at > 0 && edits === 1 && (word.length !== meant.length || word === "URI");
  const isOtherForm = word.length > 3 && (word.startsWith(meant) || meant.startsWith(word));
  return edits === 1 || (isLoose && isOtherForm);
}
