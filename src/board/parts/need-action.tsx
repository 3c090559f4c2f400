import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Need } from "../../operations/needs/shapes.ts";
import { changed } from "../api/live.ts";
import { type Answer, anyReply, request } from "../api/request.ts";
import { safeAddress } from "../format.ts";
import { Verdict } from "../steer/verdict.tsx";
import { Alert } from "./alert.tsx";
import { Link, Outward } from "./link.tsx";

interface Deed {
  name: string;
  /** It ends a claim, and rows move as the list changes, so it takes a second click. */
  asksFirst?: boolean;
  send(need: Need): Promise<Answer<unknown>>;
}

const DEEDS: Record<Exclude<Need["action"], "review" | "approve">, Deed> = {
  try_now: {
    name: "Try now",
    send: ({ agent_id }) => request("api/runners/retry", anyReply, { method: "POST", body: { agent_id } }),
  },
  unpark: {
    name: "Unpark",
    send: ({ repo, issue_number }) =>
      request(`api/issues/${repo}/${issue_number}/unpark`, anyReply, { method: "POST" }),
  },
  release: {
    name: "Release",
    asksFirst: true,
    send({ claim_id }) {
      // That its holder was lost says nothing against the issue.
      const body = { outcome: "interrupted", reason: "Released from the board, since its holder was lost." };
      return request(`api/claims/${claim_id}`, anyReply, { method: "DELETE", body });
    },
  },
  close: {
    name: "Close issue",
    asksFirst: true,
    send: ({ claim_id }) =>
      request(`api/claims/${claim_id}`, anyReply, { method: "PATCH", body: { status: "closed" } }),
  },
};

export function NeedAction({ need }: { need: Need }): JSX.Element | null {
  const { action, may_act, pr_url, repo, issue_number, retry_at } = need;
  if (action === "review") {
    return (
      <div class="deed">
        {safeAddress(pr_url) ? (
          <Outward href={pr_url}>Open pull request</Outward>
        ) : (
          <Link to={{ issue: `${repo}#${issue_number}` }}>Open issue</Link>
        )}
      </div>
    );
  }
  if (action === "approve") return may_act ? <Verdict {...need} /> : null;
  const isUnderWay = action === "try_now" && retry_at === undefined;
  return may_act && !isUnderWay ? <Buttons key={action} need={need} deed={DEEDS[action]} /> : null;
}

function Buttons({ need, deed }: { need: Need; deed: Deed }): JSX.Element {
  const [stage, setStage] = useState<"asking" | "busy">();
  const [error, setError] = useState<string>();

  async function act(): Promise<void> {
    if (deed.asksFirst && stage === undefined) return setStage("asking");
    setStage("busy");
    const answer = await deed.send(need);
    setStage(undefined);
    setError(answer.ok ? undefined : answer.message);
    changed.emit();
  }

  return (
    <>
      <div class="deed">
        <button type="button" class={stage === "asking" ? "danger" : ""} disabled={stage === "busy"} onClick={act}>
          {deed.asksFirst && stage === undefined ? `${deed.name}…` : deed.name}
        </button>
        {stage === "asking" && (
          <button type="button" onClick={() => setStage(undefined)}>
            Cancel
          </button>
        )}
      </div>
      {error && <Alert>{error}</Alert>}
    </>
  );
}
