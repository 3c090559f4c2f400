import { SourceError } from "../../sources/source-error.ts";
import type { Refusal } from "../../util/refusal.ts";
import { refuse } from "../../util/refusal.ts";

/** What a caller is told when the source fails or refuses. Any other error is thrown again. */
export function refuseSourceError(error: unknown): Refusal {
  if (!(error instanceof SourceError)) throw error;
  if (error.fault === "invalid") return refuse("invalid_input", error.message);
  return refuse(error.fault === "forbidden" ? "forbidden" : "source_unavailable", error.message);
}
