import type { z } from "zod";
import type { Repo } from "../../../types.ts";
import { sameName } from "../../../util/names.ts";
import { dataOf } from "../api/client.ts";
import { readAll } from "../api/pages.ts";
import { milestonePayload, milestonesOf } from "../milestones.ts";
import type { Writer } from "../writer.ts";
import { addressIn } from "../writer.ts";

/** One write under a repo, and its reply. */
export async function send<T>(
  writer: Writer,
  method: "POST" | "PATCH" | "DELETE",
  repo: Repo,
  path: string,
  body: unknown,
  reply: z.ZodType<T>,
  wanted?: AbortSignal,
): Promise<T> {
  return dataOf(
    await writer.client.write(method, addressIn(writer, { id: repo.id, name: repo.name }, path), body, { wanted }),
    reply,
  );
}

/** GitHub takes a milestone by its number. One that is missing is created. */
export async function milestoneNumber(
  writer: Writer,
  repo: Repo,
  title: string | null | undefined,
): Promise<number | null | undefined> {
  if (title === null || title === undefined) return title;
  const all = await readAll(writer.client, milestonesOf(repo));
  return (
    all.find((milestone) => sameName(milestone.title, title)) ??
    (await send(writer, "POST", repo, "/milestones", { title }, milestonePayload))
  ).number;
}
