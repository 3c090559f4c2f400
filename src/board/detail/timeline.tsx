import type { JSX } from "preact";
import type { Timeline } from "../../operations/overview/shapes.ts";
import { plural, wording } from "../format.ts";
import { Agent } from "../parts/badges.tsx";
import { Age } from "../parts/time.tsx";

/** Each claim on an issue with its steps, newest first. */
export function ClaimTimeline({ timeline: { claims, total_claims } }: { timeline: Timeline }): JSX.Element {
  return (
    <section aria-label="Timeline">
      <h3>Timeline</h3>
      {claims.map(({ claim_id, agent_id, status_history }) => (
        <div key={claim_id} class="claim">
          <Agent name={agent_id} />
          <ol class="steps">
            {status_history.toReversed().map(({ status, timestamp, note }, index) => (
              <li key={status_history.length - index} class={status}>
                <b>{wording(status)}</b>
                <span class="note">{note}</span>
                <Age since={timestamp} suffix=" ago" />
              </li>
            ))}
          </ol>
        </div>
      ))}
      {total_claims > claims.length && (
        <p class="muted">And {plural(total_claims - claims.length, "earlier claim")}.</p>
      )}
    </section>
  );
}
