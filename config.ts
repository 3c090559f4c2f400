import * as z from "zod";
import { CARD_STEPS, statusMapSchema } from "./src/lifecycle/status-map.ts";
import { PRIORITIES } from "./src/priorities.ts";
import { cleanRepoPath } from "./src/text/repo-path.ts";
import { commaItems, splitAtCommas } from "./src/util/comma-list.ts";
import { parseJson } from "./src/util/json.ts";
import { parseProjectAddress } from "./src/util/project-address.ts";

const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"] as const;
const YEAR_IN_MINUTES = 525_600;

type Optional<Value> = z.ZodType<Value | undefined, string | undefined>;

/** What each setting is for and what it takes. Errors, `.env.example` and the reference page all draw on it. */
export const settingNotes = z.registry<{ meaning: string; takes: string; isPath?: boolean; isSecret?: boolean }>();

/** A schema is built at its first use, since a process that starts has only a few settings to parse. */
function setting<Schema extends z.ZodType>(
  build: () => Schema,
  takes: string,
  meaning: string,
  flags?: { isPath?: boolean; isSecret?: boolean },
): z.ZodLazy<Schema> {
  const schema = z.lazy(build);
  settingNotes.add(schema, { takes, meaning, ...flags });
  return schema;
}

function decimal(range: z.ZodType<number, number>): z.ZodType<number, string> {
  return z
    .string()
    .regex(/^(\d+\.?\d*|\.\d+)(e-?\d+)?$/i)
    .transform(Number)
    .pipe(range);
}

function amount(unit: string, fallback: number, least: "above 0" | "from 0", meaning: string): z.ZodType<number> {
  return setting(
    () => decimal((least === "above 0" ? z.number().positive() : z.number()).max(YEAR_IN_MINUTES)).default(fallback),
    `a number of ${unit}, ${least} up to ${YEAR_IN_MINUTES}`,
    meaning,
  );
}

function whole(fallback: number, min: number, max: number, meaning: string): z.ZodType<number> {
  return setting(
    () => decimal(z.int().min(min).max(max)).default(fallback),
    `a whole number from ${min} to ${max}`,
    meaning,
  );
}

/** Unset is told apart from its default, which depends on other settings. */
function liftable(min: number, meaning: string): Optional<number> {
  return setting(
    () => decimal(z.literal(0).or(z.int().min(min).max(1_000_000))).optional(),
    `a whole number from ${min} to 1000000, or 0 for no limit`,
    meaning,
  );
}

function flag(fallback: boolean, meaning: string): z.ZodType<boolean> {
  return setting(() => z.stringbool().default(fallback), "true or false", meaning);
}

function choice<const Option extends string>(
  options: readonly Option[],
  fallback: Option,
  meaning: string,
): z.ZodType<Option> {
  return setting(
    () => lowerCase().prefault(fallback).pipe(z.literal(options)),
    `one of ${options.join(", ")}`,
    meaning,
  );
}

function path(meaning: string): Optional<string> {
  return setting(() => z.string().optional(), "a path", meaning, { isPath: true });
}

function secret(meaning: string): Optional<string> {
  return setting(
    () =>
      z
        .string()
        .regex(/^[ -~]{1,1024}$/)
        .optional(),
    "up to 1,024 printable ASCII characters",
    meaning,
    { isSecret: true },
  );
}

const httpUrl = (): z.ZodType<string, string> =>
  z.url({ protocol: /^https?$/ }).transform((url) => url.replace(/\/+$/, ""));
const lowerCase = (): z.ZodString => z.string().toLowerCase();
const labelName = (): z.ZodString => z.string().max(50);
const commaList = (): z.ZodType<string[], string> => z.string().transform(commaItems);
const pathRules = (): z.ZodType<string[], string> =>
  z
    .string()
    .transform((text) => splitAtCommas(text).map(cleanRepoPath))
    .pipe(z.array(z.string()).max(100));
const PATH_RULES = "up to 100 files, folders or globs inside the repo, comma-separated";
const LOCK_FILES =
  "*.lock,*.lockb,*.lockfile,packages.lock.json,*-lock.json,*-lock.yaml,npm-shrinkwrap.json,go.sum,go.work.sum,.terraform.lock.hcl,Package.resolved";
const CHANGELOGS =
  "CHANGELOG,CHANGES,debian/changelog,CHANGELOG-*.md,{CHANGELOG,ChangeLog,Changelog,changelog}.{md,rst,txt,adoc},{CHANGES,HISTORY,NEWS}.{md,rst,txt}";

export const REPO_PATTERN = /^[\w.-]+\/([\w.-]+|\*)$/;
export const TOOLSETS = ["core", "backlog", "workflow", "admin", "all"] as const;
export type Toolset = (typeof TOOLSETS)[number];

export const settingsSchema = z.object({
  GITHUB_TOKEN: secret("The GitHub token. Without it, GH_TOKEN is used, and then `gh auth token`."),
  GH_TOKEN: secret("Stands in for GITHUB_TOKEN."),
  GITHUB_APP_ID: setting(
    () =>
      z
        .string()
        .regex(/^(\d{1,15}|Iv[\w.]{1,40})$/)
        .optional(),
    "an App's id or client id",
    "Act as this GitHub App, in place of any token, and serve the repos of its installations.",
  ),
  GITHUB_APP_PRIVATE_KEY: setting(
    () => z.string().max(16_384).optional(),
    "a PEM key or its base64, up to 16,384 characters",
    "The App's private key.",
    { isSecret: true },
  ),
  GITHUB_APP_PRIVATE_KEY_FILE: path("The file with the App's private key, in place of GITHUB_APP_PRIVATE_KEY."),
  GITHUB_API_URL: setting(
    () => httpUrl().default("https://api.github.com"),
    "an http or https URL",
    "GitHub's API. On Enterprise Server it ends in /api/v3.",
  ),
  ISSUES_DIR: path("Serve this .issues/ folder instead of GitHub."),
  ALLOWED_REPOS: setting(
    () =>
      commaList()
        .pipe(z.array(z.string().max(200).regex(REPO_PATTERN)).min(1).max(1_000))
        .optional(),
    "owner/repo or owner/*, comma-separated",
    "Nothing outside these repos is read out or written. Unset, all that the user owns, collaborates on or reaches through an organization, or that the App is installed on.",
  ),
  HTTP_PORT: whole(3100, 0, 65_535, "The HTTP port. 0 picks a free one."),
  HTTP_HOST: setting(
    () => z.union([z.ipv4(), z.ipv6(), z.hostname()]).default("127.0.0.1"),
    "an IP address or host name",
    "The address to listen on. Any other than loopback needs a key, or ALLOW_UNAUTHENTICATED=true.",
  ),
  API_KEY: secret("The admin key for HTTP, sent as `Authorization: Bearer` or `X-API-Key`."),
  ALLOW_UNAUTHENTICATED: flag(false, "Listen beyond loopback with no key."),
  TLS_CERT_FILE: path("A PEM certificate chain. With TLS_KEY_FILE, the daemon serves HTTPS."),
  TLS_KEY_FILE: path("The certificate's PEM private key."),
  ISSUECOMMAND_URL: setting(
    () => httpUrl().optional(),
    "an http or https URL",
    "Attach to this daemon on another machine, with API_KEY as the key. Such a copy needs no GitHub token and never hosts.",
  ),
  TOOLSETS: setting(
    () =>
      lowerCase()
        .pipe(commaList())
        .pipe(z.array(z.enum(TOOLSETS)).min(1))
        .prefault("core"),
    `any of ${TOOLSETS.join(", ")}, comma-separated`,
    "The tools that an MCP client sees.",
  ),
  ISSUECOMMAND_AGENT_ID: setting(
    () => z.string().max(200).optional(),
    "a name of up to 200 characters",
    "The agent that commands act as, unless --agent names another.",
  ),
  MAX_CLAIMS_PER_AGENT: whole(0, 0, 1_000_000, "How many active claims one agent_id may hold. 0 for no limit."),
  MAX_CLAIMS_PER_REPO: whole(0, 0, 1_000_000, "next_issue skips a repo with this many active claims. 0 for no limit."),
  MAX_IN_REVIEW: whole(
    0,
    0,
    1_000_000,
    "next_issue skips a repo with this many pull requests waiting for review. 0 for no limit.",
  ),
  CLAIM_TIMEOUT_MINUTES: amount("minutes", 120, "above 0", "A claim with no update for this long turns stale."),
  STALE_AUTO_RELEASE_MINUTES: amount(
    "minutes",
    0,
    "from 0",
    "A claim that stays stale this long is released. 0 for never.",
  ),
  ABANDONED_RELEASE_MINUTES: amount(
    "minutes",
    0,
    "from 0",
    "A claim is released this long after the MCP connection that made it has ended, unless its pull request is waiting for others. 0 for never.",
  ),
  SYNC_INTERVAL_MINUTES: amount("minutes", 15, "above 0", "How often every repo is listed in full."),
  FRESHNESS_SECONDS: amount(
    "seconds",
    5,
    "from 0",
    "How old a repo's mirror may be when one of its issues is granted.",
  ),
  AUTO_CLOSE_ISSUES: flag(true, "Whether the status closed closes the issue at its source."),
  CLOSE_GATE: flag(
    false,
    "Whether close_issue as completed needs the acceptance criteria ticked, or the label verified, unless forced.",
  ),
  RANKING: choice(["priority", "score"], "priority", "How ready issues are ordered."),
  PRIORITY_LABELS: setting(
    () =>
      z
        .string()
        .transform(parseJson)
        .pipe(z.record(lowerCase(), z.record(lowerCase(), z.string().toUpperCase().pipe(z.enum(PRIORITIES)))))
        .optional(),
    'JSON such as {"*": {"showstopper": "P0"}, "acme/shop": {"p3": "P1"}}',
    "Overrides the priority that a label stands for, in all repos or one.",
  ),
  SKIP_ASSIGNED: choice(
    ["others", "all", "none"],
    "others",
    "Whose assigned issues are not ready. Others are all but the token's own user.",
  ),
  SKIP_LABELS: setting(
    () => commaList().pipe(z.array(labelName())).optional(),
    "labels, comma-separated",
    "More labels that put an issue on hold.",
  ),
  EXCLUSIVE_PATHS: setting(
    () => pathRules().optional(),
    PATH_RULES,
    "While a claim touches one of these, an issue that declares it too is not ready.",
  ),
  OVERLAP_IGNORE: setting(
    () => pathRules().prefault(`${LOCK_FILES},${CHANGELOGS}`),
    PATH_RULES,
    "Paths that claims may share without an overlap. One with no folder in it applies at any depth.",
  ),
  REQUIRE_LABEL: setting(
    () => labelName().optional(),
    "a label of up to 50 characters",
    "Only issues with this label are ready.",
  ),
  GITHUB_PROJECT: setting(
    () => z.string().max(2_000).refine(parseProjectAddress).optional(),
    "owner/number, such as acme/7, or the Project's URL",
    "The GitHub Project whose Priority and Size fields apply to its issues.",
  ),
  PROJECT_READY_STATUSES: setting(
    () =>
      commaList()
        .pipe(z.array(z.string().max(200)).min(1).max(50))
        .optional(),
    "up to 50 columns of the Project, comma-separated",
    "Only issues in these columns of GITHUB_PROJECT are ready.",
  ),
  PROJECT_STATUS_MAP: setting(
    () => statusMapSchema().optional(),
    `off, or status=Column pairs, comma-separated, each for one of ${CARD_STEPS.join(", ")}`,
    "Where a claim moves its card on GITHUB_PROJECT. Unset: to columns named like In progress, In review and Done, and back on a release.",
  ),
  TRUSTED_AUTHORS_ONLY: flag(false, "Only issues by owners, members and collaborators are ready."),
  MAX_ATTEMPTS: whole(3, 0, 1_000_000, "An issue is parked after this many failed attempts. 0 for never."),
  PR_POLL_SECONDS: amount(
    "seconds",
    60,
    "above 0",
    "How often the issues and pull requests of work under way are checked.",
  ),
  WORKFLOW: setting(
    () =>
      lowerCase()
        .pipe(commaList())
        .pipe(z.array(z.string().regex(/^([\w.-]+\/([\w.-]+|\*) *= *)?\w[\w -]*$/)))
        .prefault("guided"),
    "a workflow's name, and any owner/repo=name, comma-separated",
    "The workflow that repos follow: guided, pipeline, feature or one of your own.",
  ),
  WORKFLOW_FILE: path("A YAML file of your own workflows."),
  GITHUB_WEBHOOK_SECRET: secret("Turns on POST /api/webhooks/github, for deliveries signed with this."),
  NOTIFY_URL: setting(
    () =>
      z
        .url({ protocol: /^https?$/ })
        .max(2_000)
        .optional(),
    "an http or https URL of up to 2,000 characters",
    "A Slack-compatible webhook, to which the host posts what newly needs a person.",
    { isSecret: true },
  ),
  CLAIM_LABEL: setting(
    () => labelName().optional(),
    "a label of up to 50 characters",
    "Put on an issue for as long as it is claimed. An issue that got it from anyone else is not ready.",
  ),
  STATUS_LABELS: flag(
    false,
    "Whether a claimed issue bears a status label, in progress or in review, as the repo spells it.",
  ),
  GITHUB_WRITES_PER_MINUTE: whole(60, 1, 1_000_000, "The pace of writes to GitHub, after a burst of ten."),
  GITHUB_WRITES_PER_HOUR: liftable(
    1,
    "The most writes to GitHub in any hour. Unset: 480, or no limit on an Enterprise Server if GITHUB_WRITES_PER_MINUTE is above 160.",
  ),
  GITHUB_POINTS_PER_MINUTE: liftable(
    10,
    "The most points in any minute, where a read is 1 and a write 5. Unset: 800, or no limit on an Enterprise Server if GITHUB_WRITES_PER_MINUTE is above 160.",
  ),
  ISSUECOMMAND_DATABASE_URL: setting(
    () =>
      z
        .string()
        .regex(/^postgres(ql)?:\/\//i)
        .optional(),
    "a postgres:// URL",
    "Keep the state in PostgreSQL, where any number of daemons act as one.",
    { isSecret: true },
  ),
  ADVERTISE_URL: setting(
    () => httpUrl().optional(),
    "an http or https URL",
    "Where the other daemons on that database reach this one. Unset, it is made of HTTP_HOST, or the machine's name, and HTTP_PORT.",
  ),
  LEASE_SECONDS: setting(
    () => decimal(z.number().min(1).max(15)).default(5),
    "a number of seconds from 1 to 15",
    "How long a host on PostgreSQL may be silent before another daemon takes over.",
  ),
  STATE_FILE_PATH: path(
    "The state file. Unset: the one that the last host on this port used, else ./issuecommand-state.json, or the user's state directory when an MCP client launched the process.",
  ),
  AUDIT_RETENTION_DAYS: amount("days", 30, "above 0", "How long the audit log is kept."),
  LOG_FILE: path("Also write the log here, as JSON lines."),
  LOG_LEVEL: choice(LOG_LEVELS, "info", "How much is logged."),
});

/** Where the token was found. It is no setting, but goes with them to whoever takes over. */
export type TokenOrigin =
  | { kind: "gh" }
  | { kind: "environment"; name: string }
  | { kind: "file"; name: string; file: string; apiUrl?: string };

export type Settings = z.infer<typeof settingsSchema> & { tokenOrigin?: TokenOrigin };

/** Compiling a parser takes longer than it saves on what is small, or read only as a process starts. */
export const PARSED_ONCE = { jitless: true };
