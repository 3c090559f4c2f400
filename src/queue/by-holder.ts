import type { Entry } from "./entry.ts";
import { type Tree, tree } from "./tree.ts";

/** Issues by last holder, and the best of each such group, so that an agent passes over all its own in one step. */
export class ByHolder {
  private readonly groups = new Map<string | undefined, Tree>();
  private readonly heads = tree();

  constructor(entries: Iterable<Entry>) {
    for (const entry of entries) this.add(entry);
  }

  add(entry: Entry): void {
    this.change(entry, (group) => group.set(entry, entry));
  }

  remove(entry: Entry): void {
    this.change(entry, (group) => group.delete(entry));
  }

  /** The best issue that this agent did not release last. */
  bestOfOthers(agentId: string): Entry | undefined {
    const head = this.heads.minKey();
    return head?.lastHolder === agentId ? this.heads.nextHigherPair(head)?.[1] : head;
  }

  private change({ lastHolder }: Entry, apply: (group: Tree) => void): void {
    const group = this.groups.get(lastHolder) ?? tree();
    const before = group.minKey();
    apply(group);
    const head = group.minKey();
    if (head === before) return;
    if (before) this.heads.delete(before);
    if (head) this.heads.set(head, head);
    if (head) this.groups.set(lastHolder, group);
    else this.groups.delete(lastHolder);
  }
}
