import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { Alert } from "../parts/alert.tsx";
import { go, route } from "../route.ts";
import { Outcome, useAction } from "./action.tsx";
import { Modal } from "./modal.tsx";
import { PriorityPicker } from "./priority-picker.tsx";

/** `crypto.randomUUID` is missing on a page that is served over plain HTTP. */
function randomId(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

/** Files an issue and opens it. */
export function NewIssue({ repos, close }: { repos: string[]; close(): void }): JSX.Element {
  const action = useAction();
  const { answer } = action;
  const [priority, setPriority] = useState<string>();
  const [firstRepo] = useState(route.value.repo ?? repos[0]);
  /** The same text is always sent under the same id, so that it is filed once even if an answer is lost. */
  const ids = useRef(new Map<string, string>());
  const isDuplicate = answer?.ok === false && answer.reason === "possible_duplicate";

  async function file(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    if (!(event.target instanceof HTMLFormElement)) return;
    const form = new FormData(event.target, event.submitter);
    const typed = (name: string): string | undefined => form.get(name)?.toString().trim() || undefined;
    const fields = { title: typed("title"), body: typed("body"), labels: typed("labels"), priority };
    const content = JSON.stringify(fields);
    const request_id = ids.current.get(content) ?? randomId();
    ids.current.set(content, request_id);
    const body = { ...fields, request_id, force: form.has("force") };
    const filed = await action.send(`api/repos/${typed("repo")}/issues`, { method: "POST", body });
    if (!filed?.issue || filed.warnings) return;
    close();
    go({ issue: filed.issue });
  }

  if (answer?.ok) {
    return (
      <Modal title="New issue" close={close}>
        <p>{answer.data.issue ?? "It"} is filed.</p>
        <Outcome action={action} />
        <button type="button" ref={(button) => button?.focus()} onClick={close}>
          Close
        </button>
      </Modal>
    );
  }
  return (
    <Modal title="New issue" close={close}>
      <form onSubmit={file}>
        <label class="field">
          Title
          <input type="text" name="title" required maxLength={256} autocomplete="off" />
        </label>
        <label class="field">
          Description
          <textarea name="body" rows={7} maxLength={65_000} placeholder="In Markdown" />
        </label>
        <label class="field half">
          Repo
          <select name="repo" required>
            {[...new Set([firstRepo, ...repos])].map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        </label>
        <label class="field half">
          Labels
          <input type="text" name="labels" placeholder="bug, cart" autocomplete="off" />
        </label>
        <div class="field">
          Priority
          <PriorityPicker current={priority} pick={(picked) => setPriority(picked === priority ? undefined : picked)} />
        </div>
        {isDuplicate ? (
          <Alert>
            An open issue has nearly that title:{" "}
            {answer.candidates?.map(({ issue, title }) => `${issue} ${title}`).join("; ")}
          </Alert>
        ) : (
          <Outcome action={action} />
        )}
        <button type="submit" class="primary" aria-disabled={action.isBusy}>
          File issue
        </button>
        <button type="button" onClick={close}>
          Cancel
        </button>
        {isDuplicate && (
          <button type="submit" name="force" class="end">
            File it anyway
          </button>
        )}
      </form>
    </Modal>
  );
}
