import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { needsShape } from "../operations/needs/shapes.ts";
import { type Board, boardShape } from "../operations/overview/shapes.ts";
import { BRISK, CALM, useResource } from "./api/resource.ts";
import { session } from "./api/session.ts";
import { Detail } from "./detail/detail.tsx";
import { Alert } from "./parts/alert.tsx";
import { Filters } from "./parts/filters.tsx";
import { Header } from "./parts/header.tsx";
import { SearchNotes } from "./parts/matches.tsx";
import { Strip } from "./parts/strip.tsx";
import { Now } from "./parts/time.tsx";
import { filtersOf, route, VIEWS, withQuery } from "./route.ts";
import { PauseBanner } from "./steer/pause.tsx";
import { useStore } from "./store.ts";
import { AgentsView } from "./views/agents.tsx";
import { AnalyticsView } from "./views/analytics.tsx";
import { BoardView } from "./views/board.tsx";
import { ListView } from "./views/list.tsx";
import { NeedsView } from "./views/needs.tsx";
import { NotReadyView } from "./views/not-ready.tsx";
import { SignIn } from "./views/sign-in.tsx";

const FIRST_CARDS = 50;
const MORE_CARDS = 150;
const MOST_CARDS = 500;

export function App(): JSX.Element {
  return useStore(session).isLockedOut ? <SignIn /> : <Workspace />;
}

function Workspace(): JSX.Element {
  const { view: wanted, repo, reason, issue } = useStore(route);
  const view = VIEWS.find(({ name }) => name === wanted) ?? VIEWS[0];
  const showsCards = view.name === undefined || view.name === "list" || view.name === "not-ready";
  const [limit, setLimit] = useState(FIRST_CARDS);
  const query = showsCards
    ? { ...filtersOf(route.value), reason, limit: view.name === "list" ? 1 : limit }
    : { repo, limit: 1 };
  const { data: board, error } = useResource(withQuery("api/board", query), boardShape, BRISK);
  const showMore = limit < MOST_CARDS ? () => setLimit(limit + MORE_CARDS) : undefined;
  const showsNeeds = view.name === "needs";
  const needsPath = board && withQuery("api/needs", { repo, limit: showsNeeds ? limit : FIRST_CARDS });
  const needs = useResource(needsPath, needsShape, showsNeeds ? BRISK : CALM);
  const trouble = needs.data?.total ?? 0;
  useEffect(() => {
    document.title = `${trouble > 0 ? `(${trouble}) ` : ""}${view.title} · IssueCommand`;
  }, [trouble, view]);

  function content(shown: Board): JSX.Element {
    if (view.name === "list") return <ListView board={shown} />;
    if (showsNeeds) return <NeedsView needs={needs} showMore={showMore} />;
    if (view.name === "agents") return <AgentsView />;
    if (view.name === "analytics") return <AnalyticsView />;
    const View = view.name === "not-ready" ? NotReadyView : BoardView;
    return <View board={shown} showMore={showMore} />;
  }

  return (
    <Now.Provider value={board?.now ?? new Date().toISOString()}>
      <Header current={view.name} board={board} needs={trouble} />
      <main>
        {board && <PauseBanner board={board} />}
        <h1 class="unseen">{view.title}</h1>
        <Filters board={board} showsCards={showsCards} />
        {error && (
          <Alert>
            {error} {board && "This is the board as it last was."}
          </Alert>
        )}
        {board?.simulated && (
          <p class="notice" role="note">
            <b>Demo.</b> The agents, their costs and the month of history are simulated.
          </p>
        )}
        {board?.incomplete && (
          <p class="notice" role="status">
            {board.incomplete}
          </p>
        )}
        {board && showsCards && <SearchNotes board={board} view={view.name} />}
        {board ? content(board) : !error && <p class="nothing">Loading…</p>}
      </main>
      {/* Not before the first answer: each request that lacks a needed key counts towards the throttle. */}
      {(board || error) && <Strip />}
      {issue && <Detail key={issue} issue={issue} isAdmin={board?.role === "admin"} />}
    </Now.Provider>
  );
}
