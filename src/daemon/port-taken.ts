import type { Settings } from "../../config.ts";
import { UserError } from "../util/errors.ts";

export class PortTaken extends UserError {
  constructor(
    { HTTP_HOST, HTTP_PORT }: Settings,
    readonly byIssueCommand: boolean,
  ) {
    const cause = byIssueCommand
      ? "another IssueCommand has it, with another state file. Two would double-book: unset STATE_FILE_PATH, or set ISSUECOMMAND_URL to use that one"
      : "another program has that port. Set HTTP_PORT to a free one";
    super(`Cannot listen on ${HTTP_HOST}:${HTTP_PORT}: ${cause}.`);
  }
}
