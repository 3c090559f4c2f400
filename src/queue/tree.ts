import BTree from "sorted-btree";
import { compareRanks, type Entry, type Rank } from "./entry.ts";

/** Each entry is its own key, so the first takes no search. A tree that is keyed by `Rank` can be read from any place. */
export type Tree<Key extends Rank = Entry> = BTree<Key, Entry>;

export function tree<Key extends Rank = Entry>(): Tree<Key> {
  return new BTree<Key, Entry>(undefined, compareRanks);
}
