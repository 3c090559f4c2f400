import type { JSX } from "preact";
import type { Board } from "../../operations/overview/shapes.ts";
import { session, signOut } from "../api/session.ts";
import { count } from "../format.ts";
import { VIEWS } from "../route.ts";
import { Toolbar } from "../steer/toolbar.tsx";
import { Link } from "./link.tsx";
import { totalsOf } from "./matches.tsx";

export function Brand(): JSX.Element {
  return (
    <span class="brand">
      <img src="board/icon.svg" alt="" width={20} height={20} />
      <span>IssueCommand</span>
    </span>
  );
}

export function Header({ current, board, needs }: { current?: string; board?: Board; needs: number }): JSX.Element {
  const notReady = board ? totalsOf(board).notReady : 0;
  return (
    <header class="top">
      <Brand />
      <nav aria-label="Views">
        {VIEWS.map(({ name, title }) => (
          <Link key={title} to={{ view: name, reason: undefined }} isCurrent={name === current}>
            {title}
            {name === "needs" && needs > 0 && <span class="count urgent">{count(needs)}</span>}
            {name === "not-ready" && notReady > 0 && <span class="count">{count(notReady)}</span>}
          </Link>
        ))}
      </nav>
      {board && <Toolbar board={board} />}
      {session.value.key !== undefined && (
        <span class="account">
          <span class="badge">{board?.role}</span>
          <button type="button" class="quiet" onClick={signOut}>
            Sign out
          </button>
        </span>
      )}
    </header>
  );
}
