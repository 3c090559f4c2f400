import { distance } from "fastest-levenshtein";
import { settingsSchema } from "../../config.ts";

const SETTINGS = Object.keys(settingsSchema.shape).map((name) => ({ name, words: name.split("_") }));
const LONGEST_NAME = 64;
/** Many programs have settings like these, so only a slip of the hand is taken for one of ours. */
const COMMON = /^(LOG_|HTTP_|TLS_|API_KEY|WORKFLOW$|RANKING|GH_TOKEN|GITHUB_TOKEN)/;
const UNIT = /^(MS|SECS?|SECONDS?|MINS?|MINUTES?|HOURS?|DAYS?|PATH)$/;
/** Each is a letter away from a word of ours, and means something else. */
const OTHER_WORDS = ["HTTPS", "POST", "PRIMARY"];

/**
 * The setting that a name which is none was probably meant to be. It compares word by word, since whole names such as
 * GITLAB_TOKEN and APP_KEY are close to ours too. The environment, which every program shares, is judged more narrowly.
 */
export function settingNear(typed: string, place: "file" | "environment"): string | undefined {
  if (typed.length > LONGEST_NAME) return undefined;
  const words = typed.toUpperCase().match(/[A-Z\d]+/g) ?? [];
  const unprefixed = words.join("").replace(/^ISSUE_?COMMAND/, "");
  return SETTINGS.find(({ name, words: own }) => {
    const isLoose = place === "file" || !COMMON.test(name);
    if (unprefixed === own.join("") && (isLoose || unprefixed !== words.join(""))) return true;
    if (differByOneWord(words, own, isLoose)) return true;
    if (COMMON.test(name)) return false;
    const [stem, ownStem] = [words, own].map((each) => each.filter((word) => !UNIT.test(word)).sort());
    return (ownStem?.length ?? 0) > 1 && stem?.join() === ownStem?.join();
  })?.name;
}

function differByOneWord(words: string[], own: string[], isLoose: boolean): boolean {
  if (words.length !== own.length) return false;
  const [at, ...more] = own.keys().filter((index) => words[index] !== own[index]);
  if (at === undefined) return true;
  const [word = "", meant = ""] = [words[at], own[at]];
  if (more.length > 0 || /\d/.test(word) || OTHER_WORDS.includes(word)) return false;
  const edits = distance(word, meant);
  if (edits === 2 && [...word].sort().join() === [...meant].sort().join()) return true;
  if (meant.length <= 3) return at > 0 && edits === 1 && (word.length !== meant.length || word === "URI");
  const isOtherForm = word.length > 3 && (word.startsWith(meant) || meant.startsWith(word));
  return edits === 1 || (isLoose && isOtherForm);
}
