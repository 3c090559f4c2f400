export interface Finding {
  check: string;
  ok: boolean;
  /** What was found. For a problem it, or `fix`, says what to do. */
  detail: string;
  fix?: string;
}

export function fine(check: string, detail: string): Finding {
  return { check, ok: true, detail };
}

export function problem(check: string, detail: string, fix?: string): Finding {
  return { check, ok: false, detail, fix };
}
