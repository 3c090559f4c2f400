import { api as apiAt } from "./api.ts";
import { type Sandbox, serve } from "./processes.ts";
import { REPO } from "./world.ts";

/** Starts a daemon on a GitHub with four issues, and has it store something of every kind. */
export async function fillEveryTable(box: Sandbox, github) {
  const daemon = await serve(box);
  const { api } = box;
  await api.release((await api.claim("first", REPO, 1)).claim_id, { reason: "Größe \u0000 🛒" });
  await api.post(`/api/issues/${REPO}/1/comments`, { body: "Looked", request_id: "r" });
  const { claim_id } = await api.post("/api/batches", { agent_id: "second", count: 2 });
  await api.post(`/api/claims/${claim_id}/advance`, {});
  await api.post(`/api/issues/${REPO}/1/artifacts`, { claim_id, kind: "plan", text: "Read coupons first." });
  github.fault({ kind: "status", status: 502 }, { when: ({ method }) => method === "PATCH" });
  await api.finish((await api.next("third", { request_id: "r" })).claim_id);
  const { key } = await api.post("/api/keys", { name: "admin", role: "admin" });
  return { daemon, key, claim_id, api: apiAt(box.url, { "x-api-key": key }) };
}
