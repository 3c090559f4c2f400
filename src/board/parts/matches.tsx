import type { JSX } from "preact";
import type { Board } from "../../operations/overview/shapes.ts";
import { parseIssueReference } from "../../util/references.ts";
import { count } from "../format.ts";
import { isFiltered, route } from "../route.ts";
import { Alert } from "./alert.tsx";
import { Link } from "./link.tsx";

export function totalsOf({ columns: { not_ready: _, ...columns }, reasons }: Board): {
  onBoard: number;
  notReady: number;
} {
  return {
    onBoard: Object.values(columns).reduce((sum, { total }) => sum + total, 0),
    notReady: Object.values(reasons).reduce((sum, total) => sum + total, 0),
  };
}

/** What an empty list says while a filter is set. */
export function noMatchIn(board: Board): string {
  const { onBoard, notReady } = totalsOf(board);
  return onBoard + notReady > 0 ? "None here." : "No match.";
}

/** What a search has to say besides its matches: that it was refused, or that they are somewhere else. */
export function SearchNotes({ board, view }: { board: Board; view?: string }): JSX.Element {
  return (
    <>
      {board.query_problem && <Alert>Search: {board.query_problem}. Its words were looked for as typed.</Alert>}
      {board.query_doubt && (
        <p class="notice warn" role="status">
          {board.query_doubt}
        </p>
      )}
      <Elsewhere board={board} view={view} />
    </>
  );
}

function Elsewhere({ board, view }: { board: Board; view?: string }): JSX.Element | null {
  const { onBoard, notReady } = totalsOf(board);
  if (!isFiltered(route.value)) return null;
  if (onBoard + notReady === 0) return <Unlisted board={board} />;
  const [here, there] = view === "not-ready" ? [notReady, onBoard] : [onBoard, notReady];
  if (view === "list" || there === 0 || (here > 0 && !route.value.q)) return null;
  return (
    <p class="notice pointer" role="status">
      {count(there)} {here > 0 && "more "}
      {there === 1 ? "match is" : "matches are"} {view === "not-ready" ? "ready, claimed or done" : "not ready"}.{" "}
      <Link to={{ view: "list", reason: undefined, part: undefined }}>
        Show {here + there === 1 ? "it" : "all"} in the list
      </Link>
    </p>
  );
}

/** The board has only a week of closed issues, but any issue can be opened by its name. */
function Unlisted({ board: { choices } }: { board: Board }): JSX.Element | null {
  const reference = parseIssueReference(route.value.q?.trim() ?? "");
  const repo = reference?.repo ?? route.value.repo ?? (choices.repo.length === 1 ? choices.repo[0] : undefined);
  if (!reference || !repo) return null;
  const issue = `${repo}#${reference.number}`;
  return (
    <p class="notice pointer" role="status">
      That number is not among these issues. It may be closed. <Link to={{ issue }}>Open {issue}</Link>
    </p>
  );
}
