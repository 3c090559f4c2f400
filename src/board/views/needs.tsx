import type { JSX } from "preact";
import { useContext } from "preact/hooks";
import { NEED_TITLES } from "../../operations/needs/kinds.ts";
import type { Need, Needs } from "../../operations/needs/shapes.ts";
import type { Resource } from "../api/resource.ts";
import { count, roughly, secondsBetween } from "../format.ts";
import { Agent } from "../parts/badges.tsx";
import { nameOf, Reference } from "../parts/card.tsx";
import { Link } from "../parts/link.tsx";
import { NeedAction } from "../parts/need-action.tsx";
import { Age, Now } from "../parts/time.tsx";
import { Title } from "../parts/title.tsx";

const TONES: Record<Need["kind"], string> = {
  runner_paused: "bad",
  needs_human: "parked",
  abandoned: "warn",
  stale: "warn",
  parked: "parked",
  already_done: "parked",
  merged: "good",
  phase_review: "accent",
  review: "accent",
};

export function NeedsView({ needs, showMore }: { needs: Resource<Needs>; showMore?: () => void }): JSX.Element {
  const { data, error } = needs;
  if (!data) return <p class="nothing">{error ?? "Loading…"}</p>;
  const hidden = data.total - data.needs.length;
  return (
    <div class="page">
      <div class="panel rows" data-cards>
        {data.needs.map((need) => (
          <Row key={need.id} need={need} />
        ))}
        {data.total === 0 && <p class="nothing">Nothing needs you.</p>}
      </div>
      {hidden > 0 && !showMore && <p class="nothing">{count(hidden)} more. Choose a repo to find them.</p>}
      {hidden > 0 && showMore && (
        <button type="button" class="quiet more" onClick={showMore}>
          Show more ({count(hidden)})
        </button>
      )}
    </div>
  );
}

function Row({ need }: { need: Need }): JSX.Element {
  const { repo, issue_number, title = "", kind } = need;
  const issue = issue_number === undefined ? undefined : { repo, issue_number };
  return (
    <article class="need" aria-label={issue ? nameOf(issue) : need.agent_id}>
      <span class="kind">
        <span class={`badge ${TONES[kind]}`}>{NEED_TITLES[kind]}</span>
      </span>
      <div class="about">
        {issue ? (
          <Link to={{ issue: nameOf(issue) }} issue={nameOf(issue)} class="subject">
            <Reference card={issue} />
            <span class="title">
              <Title text={title} />
            </span>
          </Link>
        ) : (
          <Runner need={need} />
        )}
        <p class="why">{need.why}</p>
      </div>
      <span class="since">
        <Age since={need.since} what="Since" />
      </span>
      <NeedAction need={need} />
    </article>
  );
}

function Runner({ need: { agent_id = "", repo, retry_at } }: { need: Need }): JSX.Element {
  const now = useContext(Now);
  return (
    <span class="subject">
      <Agent name={agent_id} />
      <span class="where">
        {repo} · {retry_at ? `tries again in ${roughly(secondsBetween(now, retry_at))}` : "trying again now"}
      </span>
    </span>
  );
}
