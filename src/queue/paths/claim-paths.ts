import type { Settings } from "../../../config.ts";
import type { Change } from "../../claims/change.ts";
import { type Claim, keyOf, type Overlap } from "../../claims/claim.ts";
import { claimIdOf, pathsTable } from "../../claims/paths.ts";
import type { State } from "../../claims/state.ts";
import { isOutsider, issueKey, splitIssueKey } from "../../types.ts";
import { Groups } from "../../util/groups.ts";
import { Signal } from "../../util/signal.ts";
import { Tally } from "../../util/tally.ts";
import type { Mirror } from "../mirror.ts";
import { ExclusivePaths } from "./exclusive.ts";
import { Footprints } from "./footprints.ts";
import { patternsOf } from "./pattern.ts";

/** Follows each claim's paths: those reported, those of its pull requests, and those that an insider's issue declares. */
export class ClaimPaths {
  /** The claim on this issue has come to share a path with the claims on those. */
  readonly overlapped = new Signal<[key: string, others: string[]]>();
  readonly footprints: Footprints;
  readonly exclusive: ExclusivePaths;
  /** The keys of the table's rows, by claim id. */
  private readonly rows = new Groups();
  /** By issue key: how many grants are being stored. */
  private readonly granting = new Tally();
  /** Claimed under an earlier host, which has told of what they declare, and not yet in this one's mirror. */
  private readonly unread: Set<string>;

  constructor(
    private readonly mirror: Mirror,
    private readonly state: State,
    { OVERLAP_IGNORE, EXCLUSIVE_PATHS }: Pick<Settings, "OVERLAP_IGNORE" | "EXCLUSIVE_PATHS">,
  ) {
    this.footprints = new Footprints(OVERLAP_IGNORE);
    this.exclusive = new ExclusivePaths(EXCLUSIVE_PATHS);
    this.unread = new Set(state.claims.values().map(keyOf));
    for (const row of state.keys(pathsTable)) this.rows.put(row, claimIdOf(row));
    for (const key of this.unread) this.refresh(key);
    state.changed.listen((change) => this.follow(change));
    mirror.issueChanged.listen((repo, number) => {
      const key = issueKey(repo.id, number);
      const issue = repo.issues.get(number);
      this.exclusive.declare(repo.id, key, issue?.files);
      const isNews = !(issue && this.unread.delete(key));
      if (state.claimOn(key)) this.refresh(key, isNews);
    });
  }

  overlapsOf(claim: Claim): Overlap[] | undefined {
    return this.footprints.overlapsOf(keyOf(claim), claim.claim_id);
  }

  rowsOf(claimId: string): string[] {
    return [...(this.rows.get(claimId) ?? [])];
  }

  /** An issue's declared paths are in use from before its grant is stored, so that concurrent callers go around them. */
  async whileGranting<T>(key: string, grant: () => Promise<T>): Promise<T> {
    this.granting.change(key, 1);
    if (!this.state.claimOn(key)) this.refresh(key);
    try {
      return await grant();
    } finally {
      this.granting.change(key, -1);
      if (!this.state.claimOn(key)) this.refresh(key);
    }
  }

  private follow(change: Change): void {
    if ("claim" in change) {
      const key = keyOf(change.claim);
      if (this.footprints.claimIdOn(key) !== this.state.claimOn(key)?.claim_id) this.refresh(key);
    } else if ("table" in change && change.table === pathsTable.name) {
      const claimId = claimIdOf(change.key);
      this.rows.put(change.key, change.value === undefined ? undefined : claimId);
      const claim = this.state.claims.get(claimId);
      if (claim) this.refresh(keyOf(claim));
    }
  }

  private refresh(key: string, isNews = true): void {
    const claim = this.state.claimOn(key);
    const { repoId, number } = claim
      ? { repoId: claim.internal.repo_id, number: claim.issue_number }
      : splitIssueKey(key);
    const issue = claim || this.granting.has(key) ? this.mirror.repos.get(repoId)?.issues.get(number) : undefined;
    const declared = issue?.files && !isOutsider(issue) ? issue.files : [];
    const rows = claim && this.rows.get(claim.claim_id);
    const stored = rows ? [...rows].flatMap((row) => this.state.row(pathsTable, row) ?? []) : [];
    if (declared.length + stored.length === 0 && !this.footprints.has(key)) return;
    const patterns = patternsOf([...stored, ...declared]);
    const others = this.footprints.set(repoId, key, claim, patterns);
    this.exclusive.hold(repoId, key, patterns);
    if (isNews && others.length > 0) this.overlapped.emit(key, others);
  }
}
