import { describe, expect, test } from "bun:test";
import type { IssueSource } from "../../src/sources/issue-source.ts";
import { type Issue, issueSchema, type Repo } from "../../src/types.ts";

export interface IssueFields {
  title: string;
  body?: string;
  labels?: string[];
}

/** A source over a repo with no open issues, and ways to change that repo behind the source's back. */
export interface SourceHarness {
  source: IssueSource;
  repo: Repo;
  /** Returns the new issue's number. */
  add(fields: IssueFields): Promise<number> | number;
  edit(number: number, fields: Partial<IssueFields>): unknown;
  close(number: number): unknown;
  reopen(number: number): unknown;
  delete?(number: number): unknown;
}

const UNKNOWN_NUMBER = 987_654;

/**
 * What every `IssueSource` must do. `makeHarness` runs once per test and registers its own cleanup. Nothing here needs
 * timestamps finer than a second.
 */
export function sourceSuite(name: string, makeHarness: () => SourceHarness | Promise<SourceHarness>) {
  const behaviour = (title: string, run: (harness: SourceHarness) => Promise<void>) =>
    test(title, async () => {
      const harness = await makeHarness();
      try {
        await run(harness);
      } finally {
        harness.source.close();
      }
    });

  describe(`${name} as an issue source`, () => {
    behaviour("lists its repo and finds it in any letter case", async ({ source, repo }) => {
      expect(await source.listRepos()).toContainEqual(repo);
      expect(await source.findRepo(repo.name.toUpperCase())).toEqual(repo);
      expect(await source.findRepo("no-owner/no-repo")).toBeUndefined();
      expect(source.status().problems).toEqual([]);
    });

    behaviour("gives an issue's text unchanged, the same listed as read", async (harness) => {
      const fields = { title: 'Café: "total" <b>#1</b> 🛒', body: "Steps\n\n---\n\n- pay: 5 €", labels: ["bug"] };
      const number = await harness.add(fields);
      const issue = await read(harness, number);
      expect(issueSchema.parse(issue)).toMatchObject({ ...fields, number, state: "open", assignees: [] });
      expect(Date.parse(issue.updated_at)).toBeGreaterThanOrEqual(Date.parse(issue.created_at));
      expect((await list(harness)).issues).toEqual([issue]);
    });

    behaviour("gives an issue without a body an empty one, and no comments", async (harness) => {
      const number = await harness.add({ title: "Bare" });
      expect(await read(harness, number)).toMatchObject({ body: "", labels: [], comment_count: 0 });
      expect(await harness.source.readComments(harness.repo, number)).toEqual([]);
    });

    behaviour("lists every open issue of a long list, and no closed one", async (harness) => {
      const open = [];
      for (let index = 0; index < 105; index++) open.push(await harness.add({ title: `Task ${index}` }));
      await harness.close(await harness.add({ title: "Done" }));
      expect((await list(harness)).numbers).toEqual(open);
    });

    behaviour("accounts for every open issue when listed again, and gives edited ones anew", async (harness) => {
      const kept = await harness.add({ title: "Kept" });
      const edited = await harness.add({ title: "Before" });
      await list(harness);
      expect((await list(harness)).numbers).toEqual([kept, edited]);
      await harness.edit(edited, { title: "After" });
      const again = await list(harness);
      expect(again.numbers).toEqual([kept, edited]);
      expect(again.issues).toContainEqual(expect.objectContaining({ number: edited, title: "After" }));
    });

    behaviour("reports an addition, an edit, a close and a reopening as changes", async (harness) => {
      await harness.add({ title: "Already there" });
      await list(harness);
      const number = await harness.add({ title: "New" });
      const steps = [await change(harness, number)];
      await harness.edit(number, { title: "Now", labels: ["bug"] });
      steps.push(await change(harness, number));
      await harness.close(number);
      steps.push(await change(harness, number));
      await harness.reopen(number);
      steps.push(await change(harness, number));

      expect(steps).toMatchObject([
        { title: "New", state: "open" },
        { title: "Now", labels: ["bug"] },
        { state: "closed" },
        { state: "open" },
      ]);
      const times = steps.map((issue) => Date.parse(issue?.updated_at ?? ""));
      expect(times).toEqual(times.toSorted((a, b) => a - b));
    });

    behaviour("still reports a change after the issue was read directly", async (harness) => {
      const number = await harness.add({ title: "Before" });
      await list(harness);
      await harness.edit(number, { title: "After" });
      expect((await read(harness, number)).title).toBe("After");
      expect((await change(harness, number))?.title).toBe("After");
    });

    behaviour("answers not_found for a number that never was", async ({ source, repo }) => {
      expect(await source.readIssue(repo, UNKNOWN_NUMBER)).toEqual({ kind: "not_found" });
    });

    behaviour("closes an issue as completed, and no other", async (harness) => {
      const number = await harness.add({ title: "Finish", body: "Text" });
      const other = await harness.add({ title: "Leave" });
      const closed = { state: "closed", state_reason: "completed", title: "Finish", body: "Text" };
      expect(await harness.source.closeIssue(harness.repo, number)).toMatchObject({ kind: "issue", issue: closed });
      expect(await read(harness, number)).toMatchObject(closed);
      expect((await list(harness)).numbers).toEqual([other]);
      expect(await harness.source.closeIssue(harness.repo, number)).toMatchObject({ issue: closed });
    });

    behaviour("a retried close closes an issue that was never closed", async (harness) => {
      const number = await harness.add({ title: "Finish" });
      const unlessClosedSince = (await read(harness, number)).created_at;
      await harness.source.closeIssue(harness.repo, number, { unlessClosedSince });
      expect((await read(harness, number)).state).toBe("closed");
    });

    behaviour("a retried close leaves an issue that was reopened meanwhile", async (harness) => {
      const number = await harness.add({ title: "Not done after all" });
      const unlessClosedSince = (await read(harness, number)).created_at;
      await harness.source.closeIssue(harness.repo, number);
      await harness.reopen(number);
      const retry = await harness.source.closeIssue(harness.repo, number, { unlessClosedSince });
      expect(retry).toMatchObject({ issue: { state: "open" } });
      expect((await read(harness, number)).state).toBe("open");
    });

    behaviour("misses no change across a checkpoint saved as JSON", async (harness) => {
      const { source, repo } = harness;
      const number = await harness.add({ title: "Before" });
      await list(harness);
      const saved = JSON.parse(JSON.stringify({ checkpoint: source.checkpoint(repo) }));
      await harness.edit(number, { title: "After" });
      source.restore(repo, saved.checkpoint);
      expect((await change(harness, number))?.title).toBe("After");
    });

    behaviour("lists in full after a missing or unreadable checkpoint", async (harness) => {
      const number = await harness.add({ title: "Task" });
      for (const checkpoint of [undefined, "garbage"]) {
        await list(harness);
        harness.source.restore(harness.repo, checkpoint);
        expect((await list(harness)).issues).toMatchObject([{ number }]);
      }
    });

    behaviour("drops a removed issue from its list, and reads it as deleted where it can be", async (harness) => {
      const number = await harness.add({ title: "Mistake" });
      await list(harness);
      await (harness.delete ? harness.delete(number) : harness.close(number));
      expect((await list(harness)).numbers).toEqual([]);
      const expected = harness.delete ? { kind: "deleted" } : { issue: { state: "closed" } };
      expect(await harness.source.readIssue(harness.repo, number)).toMatchObject(expected);
    });
  });
}

async function list({ source, repo }: SourceHarness) {
  const pages = await Array.fromAsync(source.listOpenIssues(repo));
  const issues = pages.flatMap((page) => page.issues);
  const numbers = new Set([...issues.map((issue) => issue.number), ...pages.flatMap((page) => page.unchanged)]);
  return { issues, numbers: [...numbers].sort((a, b) => a - b) };
}

async function read({ source, repo }: SourceHarness, number: number): Promise<Issue> {
  const result = await source.readIssue(repo, number);
  if (result.kind !== "issue") throw new Error(`Issue ${number} reads as ${result.kind}`);
  return result.issue;
}

async function change({ source, repo }: SourceHarness, number: number) {
  return (await source.listChanges(repo)).issues.findLast((issue) => issue.number === number);
}
