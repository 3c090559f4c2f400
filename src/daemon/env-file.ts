import type * as Dotenv from "dotenv";
import { inLf } from "../util/text-file.ts";

/** One statement of an env file. A line that is not understood has no name. */
export interface EnvStatement {
  line: number;
  name?: string;
  value?: string;
  /** Why the value may not be the one that was meant. */
  doubt?: "cut" | "quotes";
}

/** Comments, and what a shell or a batch file needs for itself. */
const IDLE = /^(#|;|\/\/|::|$|rem(\s|$)|@?echo off$|(set|end)local\b|set [-+][a-z]+( allexport)?$)/i;
/** How shells, cmd, PowerShell, Dockerfiles and Compose's lists begin an assignment. */
const LEAD = /^(?:(?:export|setx?|setenv|declare|env|-)\s+(?:-[a-z]+\s+)*(?=["'\w])|\$env:)/i;
const NAME = /^([\w.-]+)(\s*=|:(?=\s|$)|\s)\s*/;
/** cmd quotes the name along with the value. */
const QUOTED_WHOLE = /^(["'])([\w.-]+)=(.*)\1$/;
const QUOTED = /(["'`])(?:\\\1|(?!\1)[\s\S])*\1(?=[^\S\n]*(?:#|\n|$))/y;

/** Values are read as dotenv reads them, but no line is passed over in silence. */
export function* statementsIn(saved: string): Generator<EnvStatement> {
  // Loaded only where there is a file to read, since start-up time counts.
  const { parse }: typeof Dotenv = require("dotenv");
  const text = inLf(saved);
  let line = 0;
  let readUpTo = 0;
  for (const { 0: whole, index } of text.matchAll(/[^\n]*\n?/g)) {
    line++;
    const typed = whole.trim();
    if (index < readUpTo || IDLE.test(typed)) continue;
    const lead = LEAD.exec(typed)?.[0] ?? "";
    const assignment = typed.slice(lead.length);
    const [, , wrappedName, wrappedValue] = QUOTED_WHOLE.exec(assignment) ?? [];
    const [head = "", name, sign = ""] = NAME.exec(assignment) ?? [];
    if (wrappedName !== undefined) yield { line, name: wrappedName, value: wrappedValue };
    else if (name === undefined || (sign.trim() === "" && !/^(set|env)/i.test(lead))) yield { line };
    else {
      const rest = assignment.slice(head.length);
      QUOTED.lastIndex = index + whole.trimEnd().length - rest.length;
      const quoted = QUOTED.exec(text)?.[0];
      if (quoted !== undefined) readUpTo = QUOTED.lastIndex;
      const doubt = quoted === undefined ? doubtOf(head, rest) : undefined;
      yield { line, name, value: parse(`VALUE=${quoted ?? rest}`).VALUE, doubt };
    }
  }
}

function doubtOf(head: string, unquoted: string): EnvStatement["doubt"] {
  if (/^["'`“”„‘’]/.test(unquoted)) return "quotes";
  return /^[^#]*(?<!\s)#/.test(head + unquoted) ? "cut" : undefined;
}
