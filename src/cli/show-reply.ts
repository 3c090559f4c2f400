import type { Outline } from "../operations/catalogue/outline.ts";
import { printable } from "../util/printable.ts";
import type { Reply } from "../util/refusal.ts";
import type { Arguments } from "./arguments.ts";
import { flagOf, inCommandWords } from "./command-words.ts";
import { note, terminalOf, write } from "./output.ts";
import { render } from "./render.ts";
import { didYouMean } from "./suggest.ts";

/** A reply for a person: what was asked for on stdout, and a refusal or a warning on stderr. */
export async function showReply(reply: Reply, operation: Outline, given: Arguments): Promise<void> {
  const { reason, message, field, ...details } = reply;
  const reworded = (text: unknown): string => printable(inCommandWords(`${text}`, operation, Object.values(given)));
  if (reply.ok) await write(`${render(reply, terminalOf("stdout")) || "Done."}\n`);
  else {
    const said = reworded(message);
    note(`${printable(`${reason}`)}: ${typeof field === "string" ? aboutField(said, field, operation, given) : said}`);
    const more = render(details, terminalOf("stderr"));
    if (more !== "") console.error(process.stderr.isTTY ? `\n${more}` : more);
    if (field === "agent_id") note("ISSUECOMMAND_AGENT_ID can stand for --agent.");
  }
  const warnings = Array.isArray(reply.warnings) ? reply.warnings : [];
  for (const warning of warnings) note(`warning: ${reworded(warning)}`);
  if ([message, ...warnings].some((text) => `${text}`.startsWith("Granting was paused")))
    note('"issuecommand unpause" ends the pause.');
  if (reply.next_cursor) note(printable(`There is more: add --cursor ${reply.next_cursor}`));
}

/** Names a bare word as the usage line does, and suggests the choice that a mistyped value is nearest to. */
function aboutField(said: string, field: string, { command, schema }: Outline, given: Arguments): string {
  const lead = [`--${flagOf(field)}`, `${field}:`].find((each) => said.startsWith(each));
  const named = lead && command?.words?.includes(field) ? `<${field}>${said.slice(lead.length)}` : said;
  const property = schema.properties[field];
  const choices = property?.enum ?? property?.items?.enum ?? [];
  const typed = `${given[field] ?? ""}`.split(",").find((value) => !choices.includes(value));
  return typed ? named + didYouMean(typed, choices) : named;
}
