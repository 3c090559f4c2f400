import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import * as z from "zod/mini";
import { changed } from "../api/live.ts";
import { type Answer, type Options, request } from "../api/request.ts";
import { Alert } from "../parts/alert.tsx";

const text = z.optional(z.string());
const doneShape = z.object({ issue: text, priority: text, warnings: z.optional(z.array(z.string())) });
type Done = z.infer<typeof doneShape>;

export interface Action {
  isBusy: boolean;
  answer?: Answer<Done>;
  /** Undefined if it was refused, or if another is still on its way. */
  send(path: string, options: Options): Promise<Done | undefined>;
}

/** Sends one change at a time, and keeps the daemon's latest answer. */
export function useAction(): Action {
  // A double click comes before the next render, so state alone would not stop it.
  const isSending = useRef(false);
  const [state, setState] = useState<Omit<Action, "send">>({ isBusy: false });
  async function send(path: string, options: Options): Promise<Done | undefined> {
    if (isSending.current) return undefined;
    isSending.current = true;
    setState({ isBusy: true });
    const answer = await request(path, doneShape, options);
    isSending.current = false;
    setState({ isBusy: false, answer });
    changed.emit();
    return answer.ok ? answer.data : undefined;
  }
  return { ...state, send };
}

/** The refusal, or the warnings that came with a success. */
export function Outcome({ action: { answer } }: { action: Action }): JSX.Element | null {
  if (answer?.ok === false) {
    return <Alert>{answer.message}</Alert>;
  }
  const warnings = answer?.data.warnings;
  return warnings ? (
    <p class="notice warn" role="status">
      {warnings.join(" ")}
    </p>
  ) : null;
}
