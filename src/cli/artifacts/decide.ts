import * as z from "zod";

const FORMER_KEPT = 10;

/** What a folder and a daemon last both had of one artifact. */
export const agreementSchema = z.object({
  version: z.string(),
  /** The earlier of their two times. */
  at: z.string(),
  former: z.array(z.string()),
});
export type Agreement = z.infer<typeof agreementSchema>;

export interface Side {
  version: string;
  at?: string;
}

export interface Choices {
  force?: boolean;
  prune?: boolean;
}

/**
 * `ahead`: only the target has changed. `dropped`: the target has removed it. `orphan`: the source has removed it.
 * `rewound`: the source has gone back to an earlier version, as after a restored backup or a `git reset`.
 */
export type Decision = "same" | "copy" | "remove" | "ahead" | "dropped" | "orphan" | "conflict" | "rewound";

/** What becomes of one artifact, in either direction. Unless forced, only a version that both have had is replaced. */
export function decide(
  source: Side | undefined,
  target: Side | undefined,
  agreed: Agreement | undefined,
  { force, prune }: Choices,
): Decision {
  if (source?.version === target?.version) return (source?.at ?? "") > (target?.at ?? "") ? "copy" : "same";
  const [isSourceAsAgreed, isTargetAsAgreed] = [
    source?.version === agreed?.version,
    target?.version === agreed?.version,
  ];
  if (isSourceAsAgreed) return target ? "ahead" : force ? "copy" : "dropped";
  if (!isTargetAsAgreed && !force) return "conflict";
  if (!source) return prune ? "remove" : "orphan";
  const isRewound = agreed?.former.includes(source.version) && source.at !== undefined && source.at < agreed.at;
  return isRewound && !force ? "rewound" : "copy";
}

export function agreeOn(version: string, times: (string | undefined)[], before: Agreement | undefined): Agreement {
  const former = before ? [...before.former, before.version].filter((each) => each !== version) : [];
  const [at = ""] = times.filter((time) => time !== undefined).sort();
  return { version, at, former: former.slice(-FORMER_KEPT) };
}
