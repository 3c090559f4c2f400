import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { anyReply, request } from "../api/request.ts";
import { signIn } from "../api/session.ts";
import { Alert } from "../parts/alert.tsx";
import { Brand } from "../parts/header.tsx";

/** What a header can carry. */
const SENDABLE = /^[ -~]+$/;
const WRONG_KEY = "The daemon does not know that key.";

export function SignIn(): JSX.Element {
  const field = useRef<HTMLInputElement>(null);
  const [remember, setRemember] = useState(false);
  const [error, setError] = useState<string>();
  useEffect(() => {
    document.title = "Sign in · IssueCommand";
    field.current?.focus();
  }, []);

  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    const key = field.current?.value.trim() ?? "";
    if (!SENDABLE.test(key)) return setError(WRONG_KEY);
    const answer = await request("api/health", anyReply, { key });
    if (answer.ok) signIn(key, remember);
    else setError(answer.reason === "unauthorized" ? WRONG_KEY : answer.message);
  }

  return (
    <main class="sign-in">
      <form class="panel" onSubmit={submit}>
        <Brand />
        <h1>Sign in</h1>
        <p>
          This daemon needs a key: its <code>API_KEY</code>, or one from <code>issuecommand keys add</code>.
        </p>
        <label class="field">
          Key
          <input ref={field} type="password" autocomplete="current-password" required />
        </label>
        <label class="line">
          <input type="checkbox" checked={remember} onChange={() => setRemember(!remember)} />
          Remember it on this device
        </label>
        {error && <Alert>{error}</Alert>}
        <button type="submit" class="primary">
          Sign in
        </button>
      </form>
    </main>
  );
}
