import type { JSX } from "preact";
import { session } from "../api/session.ts";

/** How to put a first agent to work. */
export function Connect(): JSX.Element {
  const address = (path: string): string => new URL(path, location.href).href;
  const hasKey = session.value.key !== undefined;
  const header = hasKey ? ' -H "Authorization: Bearer $KEY"' : "";
  return (
    <section class="connect">
      <h2>Connect an agent</h2>
      <p>No agent holds an issue. Connect one, and tell it to take the next issue: the board follows its work.</p>
      <dl>
        <dt>On the daemon's machine. Also for cursor, vscode, codex and more</dt>
        <dd>
          <code>issuecommand setup claude-code</code>
        </dd>
        <dt>Any MCP client, over HTTP{hasKey && ", with a key as its bearer token"}</dt>
        <dd>
          <code>{address("mcp")}</code>
        </dd>
        <dt>From a shell</dt>
        <dd>
          <code>{`curl ${address("api/next")}${header} -d '{"agent_id":"me"}'`}</code>
        </dd>
      </dl>
    </section>
  );
}
