import * as z from "zod";
import type { Outline } from "../operations/catalogue/outline.ts";
import { UserError } from "../util/errors.ts";
import { parseJson } from "../util/json.ts";
import { decodeText } from "../util/text-file.ts";
import { operationHelp } from "./help.ts";

export type Arguments = Record<string, unknown>;

/** A command that ends in such a text needs no quotes around it. */
const FREE_TEXT = ["query", "title", "reason", "body"];
/** Of several words, each is part of these, even one that reads as JSON. */
const ALL_TEXT = ["query", "title"];

const objectIn = (word: string): Arguments | undefined =>
  z.record(z.string(), z.unknown()).safeParse(parseJson(word)).data;

/** The words after the command. One that is a JSON object gives any arguments, unless it stands inside a text. */
export async function wordArguments(operation: Outline, words: string[]): Promise<Arguments> {
  const names = [...(operation.command?.words ?? [])];
  const given: Arguments = {};
  if (ALL_TEXT.includes(names.join()) && words.length > 1) return { [names.join()]: words.join(" ") };
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const object = objectIn(word);
    if (object) {
      Object.assign(given, object);
      continue;
    }
    const name = names.shift();
    if (name === undefined)
      throw new UserError(`"${word}" is neither an argument nor a JSON object.\n\n${operationHelp(operation)}`);
    const more = FREE_TEXT.includes(name) ? rest.splice(0, rest.findLastIndex((each) => !objectIn(each)) + 1) : [];
    given[name] = await textOf([word, ...more].join(" "), name, operation);
  }
  return given;
}

/** A repeated flag is a list. */
export async function flagArguments(operation: Outline, flags: Arguments): Promise<Arguments> {
  const given: Arguments = {};
  for (const [flag, value] of Object.entries(flags)) {
    const name = flag.replaceAll("-", "_");
    const single = Array.isArray(value) && value.length === 1 ? value[0] : value;
    given[name] = typeof single === "string" ? await textOf(single, name, operation) : single;
  }
  return given;
}

/** A long text may be given as `-`, to be read from stdin. */
async function textOf(word: string, name: string, { readings }: Outline): Promise<string> {
  return word === "-" && readings[name]?.verbatim ? decodeText(await Bun.stdin.bytes()).text : word;
}
