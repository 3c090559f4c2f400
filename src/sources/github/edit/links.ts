import * as z from "zod";
import type { IssuePlace, NativeLink } from "../../issue-writer.ts";
import { dataOf, ignoreNotFound } from "../api/client.ts";
import { readAll } from "../api/pages.ts";
import { issuePath } from "../paths.ts";
import type { Writer } from "../writer.ts";
import { send } from "./requests.ts";

const idPayload = z.object({ id: z.number() });

/** These writes take the other issue's id, not its number. An older server answers 404 to the list. */
export async function link(
  writer: Writer,
  kind: NativeLink,
  from: IssuePlace,
  to: IssuePlace,
  present: boolean,
): Promise<boolean> {
  const [holder, listed] = kind === "parent" ? [to, from] : [from, to];
  const list = kind === "parent" ? "sub_issues" : "dependencies/blocked_by";
  const path = `${issuePath(holder.repo.name, holder.number)}/${list}`;
  const linked = await readAll(writer.client, { path, item: idPayload }).catch(ignoreNotFound);
  if (!linked) return false;
  const { id } = dataOf(await writer.client.get(issuePath(listed.repo.name, listed.number)), idPayload);
  if (linked.some((each) => each.id === id) === present) return true;

  const [tail, body] =
    kind === "parent"
      ? [present ? list : "sub_issue", { sub_issue_id: id, replace_parent: present || undefined }]
      : present
        ? [list, { issue_id: id }]
        : [`${list}/${id}`, undefined];
  await send(writer, present ? "POST" : "DELETE", holder.repo, `/issues/${holder.number}/${tail}`, body, z.unknown());
  return true;
}
