import { UserError } from "../../util/errors.ts";
import { noteGarbage } from "../../util/garbage.ts";
import { nearest } from "../../util/nearest.ts";
import type { Searchable, Test, Vocabulary } from "./qualifiers.ts";
import { choose, QUALIFIERS } from "./qualifiers.ts";

const DEEPEST_NESTING = 5;
const MOST_TERMS = 50;
const TOKEN = /-?\(|\)|(?:"[^"]*"?|[^\s()"])+/g;

type Order = (a: Searchable, b: Searchable) => number;

/** Each in descending order, which is GitHub's default. */
const ORDERS: Record<string, Order> = {
  created: (a, b) => Date.parse(b.issue.created_at) - Date.parse(a.issue.created_at) || b.issue.number - a.issue.number,
  updated: (a, b) => Date.parse(b.issue.updated_at) - Date.parse(a.issue.updated_at),
  comments: (a, b) => b.issue.comment_count - a.issue.comment_count,
  priority: (a, b) => a.priority.localeCompare(b.priority),
};

export interface Query {
  matches: Test;
  order: Order;
  /** Whether it names a state. If it does not, it is about open issues. */
  wantsClosed: boolean;
  /** The names of those that it uses, `in` and `sort` among them. */
  qualifiers: string[];
  /** For the user, about words that look like a mistyped qualifier. They are searched for as text all the same. */
  doubts: string[];
}

/** Reads GitHub's issue search syntax, where AND binds tighter than OR. Throws `UserError` with what is wrong. */
export function parseQuery(
  text: string,
  { withClosed = false, ...vocabulary }: Vocabulary & { withClosed?: boolean } = {},
): Query {
  const all = text.replace(/[“”]/g, '"').match(TOKEN) ?? [];
  if (all.length > MOST_TERMS) throw new UserError(`has more than ${MOST_TERMS} terms`);
  const setting = (name: string): string | undefined =>
    all
      .findLast((token) => token.toLowerCase().startsWith(name))
      ?.slice(name.length)
      .toLowerCase();
  const fields = (setting("in:") ?? "title,body")
    .split(",")
    .map((field) => choose("in", field, { title: "title", body: "body" } as const));
  const [, sort = "", direction] = /^(.*?)(-asc|-desc)?$/s.exec(setting("sort:") ?? "created") ?? [];
  const descending = choose("sort", sort, ORDERS);
  const tokens = all.filter((token) => !/^(in|sort):/i.test(token) && token !== "AND");

  function anyOf(depth: number): Test {
    if (depth > DEEPEST_NESTING) throw new UserError(`nests deeper than ${DEEPEST_NESTING} levels`);
    const branches: Test[][] = [[]];
    while (tokens.length > 0 && !(tokens[0] === ")" && depth > 0)) {
      if (tokens[0] === "OR" && tokens.shift()) branches.push([]);
      else branches.at(-1)?.push(term(depth));
    }
    if (branches.length > 1 && branches.some((tests) => tests.length === 0))
      throw new UserError("has an OR with nothing on one side");
    return (candidate) => branches.some((tests) => tests.every((test) => test(candidate)));
  }

  function term(depth: number): Test {
    const token = tokens.shift() ?? "";
    if (token === "NOT" || /^-./s.test(token)) {
      if (token !== "NOT") tokens.unshift(token.slice(1));
      const test = term(depth);
      return (candidate) => !test(candidate);
    }
    if (token === ")") throw new UserError("has a ) with no (");
    if (token !== "(") return qualifier(token, vocabulary) ?? freeText(token, fields, setting("in:") === undefined);
    const inner = anyOf(depth + 1);
    if (tokens.shift() !== ")") throw new UserError("has a ( with no )");
    return inner;
  }

  const wantsClosed =
    withClosed ||
    all.some((token) => /^(is|state):.*(closed|all)|^-(is|state):open/i.test(token)) ||
    /NOT (is|state):open/.test(text);
  const test = anyOf(0);
  return {
    matches: (candidate) => (wantsClosed || candidate.issue.state === "open") && test(candidate),
    order: direction === "-asc" ? (a, b) => descending(b, a) : descending,
    wantsClosed,
    qualifiers: all
      .flatMap((token) => /^-*(\w+):./s.exec(token.toLowerCase())?.[1] ?? [])
      .filter((name) => QUALIFIERS.has(name) || name === "in" || name === "sort"),
    doubts: [...new Set(all.flatMap(doubtAbout))],
  };
}

/** Never a refusal, since `stage:prod` is a letter from `state:` and may well be the text that is wanted. */
function doubtAbout(token: string): string[] {
  const [, minus, name = "", value] = /^(-?)(\w+):([^:/].*)$/s.exec(token) ?? [];
  const meant = nearest(name, [...QUALIFIERS.keys(), "in", "sort"]);
  if (meant === undefined || meant === name.toLowerCase()) return [];
  return [`"${name}:" is no qualifier, so it was searched for as text. Did you mean "${minus}${meant}:${value}"?`];
}

/** `label:a,"b c"` means either. Undefined for a word that only happens to hold a colon. */
function qualifier(token: string, vocabulary: Vocabulary): Test | undefined {
  const [, name = "", list = ""] = /^(\w+):(.+)$/s.exec(token.toLowerCase()) ?? [];
  const testFor = QUALIFIERS.get(name);
  if (!testFor) return undefined;
  const values = (list.match(/"[^"]*"?|[^,]+/g) ?? []).map((value) => value.replaceAll('"', ""));
  const tests = values.map((value) => testFor(value === "@me" ? (vocabulary.login ?? value) : value, vocabulary));
  return (candidate) => tests.some((test) => test(candidate));
}

function freeText(token: string, fields: ("title" | "body")[], isAnywhere: boolean): Test {
  const pattern = new RegExp(RegExp.escape(token.replaceAll('"', "")), "iu");
  function isIn(text: string): boolean {
    // A large mirror's bodies are read from a file for this.
    noteGarbage(text.length);
    return pattern.test(text);
  }
  return ({ issue, alsoKnownAs }) =>
    fields.some((field) => isIn(issue[field])) || (isAnywhere && pattern.test(alsoKnownAs ?? ""));
}
