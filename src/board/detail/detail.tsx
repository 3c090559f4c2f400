import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { relationsShape, timelineShape } from "../../operations/overview/shapes.ts";
import { parseIssueReference } from "../../util/references.ts";
import { BRISK, CALM, useResource } from "../api/resource.ts";
import { detailsShape } from "../api/shapes.ts";
import { safeAddress } from "../format.ts";
import { Alert } from "../parts/alert.tsx";
import { Outward } from "../parts/link.tsx";
import { Title } from "../parts/title.tsx";
import { go } from "../route.ts";
import { Actions } from "./actions.tsx";
import { Facts } from "./facts.tsx";
import { RelationLists } from "./relations.tsx";
import { Thread } from "./thread.tsx";
import { ClaimTimeline } from "./timeline.tsx";

/** One issue, in a panel over the view. */
export function Detail({ issue, isAdmin }: { issue: string; isAdmin: boolean }): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current?.showModal(), []);
  const { repo, number } = parseIssueReference(issue) ?? {};

  function closed(): void {
    go({ issue: undefined });
    // Its card may have moved to another column since it was opened.
    document.querySelector<HTMLElement>(`[data-issue="${CSS.escape(issue)}"]`)?.focus();
  }

  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents: the click is on the backdrop, and Escape does the same
    <dialog
      ref={dialog}
      aria-label={issue}
      onClose={closed}
      onClick={({ target }) => target === dialog.current && dialog.current?.close()}
    >
      <div class="sheet" tabIndex={-1}>
        <div class="line bar">
          <span class="clipped">{issue}</span>
          <button type="button" class="quiet end" onClick={() => dialog.current?.close()}>
            Close <kbd class="wide-only">Esc</kbd>
          </button>
        </div>
        {repo ? (
          <Content path={`${repo}/${number}`} isAdmin={isAdmin} />
        ) : (
          <p class="notice bad">An issue is named as owner/repo#42.</p>
        )}
      </div>
    </dialog>
  );
}

function Content({ path, isAdmin }: { path: string; isAdmin: boolean }): JSX.Element {
  const timeline = useResource(`api/board/${path}`, timelineShape, BRISK);
  // Read once, since the comments cost GitHub quota.
  const details = useResource(`api/issues/${path}`, detailsShape);
  const relations = useResource(`api/board/${path}/relations`, relationsShape, CALM).data;
  const card = timeline.data?.card;
  const issue = details.data?.issue;
  const error = timeline.error ?? details.error;
  return (
    <article>
      <h2>
        <Title text={card?.title ?? issue?.title ?? (error ? "Cannot show this issue" : "Loading…")} />
      </h2>
      <Facts card={card} issue={issue} why={timeline.data?.why} />
      {card && <Actions key={card.claim?.claim_id} card={card} isAdmin={isAdmin} />}
      {error && <Alert>{error}</Alert>}
      {relations && <RelationLists relations={relations} repo={card?.repo ?? ""} />}
      {timeline.data && timeline.data.claims.length > 0 && <ClaimTimeline timeline={timeline.data} />}
      {details.data ? <Thread details={details.data} /> : card && !error && <p class="nothing">Loading…</p>}
      {safeAddress(issue?.url) && (
        <p>
          <Outward href={issue?.url}>Open on GitHub ↗</Outward>
        </p>
      )}
    </article>
  );
}
