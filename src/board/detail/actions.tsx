import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Card } from "../../operations/overview/shapes.ts";
import { changed } from "../api/live.ts";
import { type Answer, anyReply, request } from "../api/request.ts";

/** Release and Unpark, for a caller who may. It is made anew for each claim, so a release cannot hit the next holder's. */
export function Actions({ card, isAdmin }: { card: Card; isAdmin: boolean }): JSX.Element {
  const { claim } = card;
  const reason = useRef<HTMLInputElement>(null);
  const [isAsking, setAsking] = useState(false);
  const [isBusy, setBusy] = useState(false);
  const [error, setError] = useState<string>();
  useEffect(() => {
    if (isAsking) reason.current?.focus();
  }, [isAsking]);

  async function settle(sent: Promise<Answer<unknown>>): Promise<void> {
    setBusy(true);
    const answer = await sent;
    setBusy(false);
    setError(answer.ok ? undefined : answer.message);
    changed.emit();
  }

  function release(event: Event): void {
    event.preventDefault();
    const body = { reason: reason.current?.value.trim() || "Released from the board." };
    void settle(request(`api/claims/${claim?.claim_id}`, anyReply, { method: "DELETE", body }));
  }

  function unpark(): void {
    void settle(request(`api/issues/${card.repo}/${card.issue_number}/unpark`, anyReply, { method: "POST" }));
  }

  return (
    <div class="actions">
      {claim?.may_release && !isAsking && (
        <button type="button" onClick={() => setAsking(true)}>
          Release…
        </button>
      )}
      {claim?.may_release && isAsking && (
        <form onSubmit={release}>
          <label class="field">
            Take it from {claim.agent_id}? The next agent is told your reason.
            <input ref={reason} type="text" placeholder="Reason (optional)" maxLength={2000} />
          </label>
          <button type="submit" class="danger" disabled={isBusy}>
            Release
          </button>
          <button type="button" onClick={() => setAsking(false)}>
            Cancel
          </button>
        </form>
      )}
      {card.not_ready === "parked" && isAdmin && (
        <button type="button" class="primary" disabled={isBusy} onClick={unpark}>
          Unpark
        </button>
      )}
      {error && (
        <p class="notice bad" role="alert">
          {error}
        </p>
      )}
    </div>
  );
}
