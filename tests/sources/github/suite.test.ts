import { onCleanup } from "../../support/cleanup.ts";
import { startEmulator } from "../../support/emulator.ts";
import { sourceSuite } from "../source-suite.ts";
import { SHOP, setUp, sourceOn } from "./setup.ts";

for (const [name, basePath] of [
  ["The fake GitHub", ""],
  ["The fake Enterprise server", "/api/v3"],
]) {
  sourceSuite(name, async () => {
    const { github, source, repo } = await setUp({ fake: { basePath } });
    return {
      source,
      repo,
      add: (fields) => github.addIssue(SHOP, { body: null, ...fields }).number,
      edit: (number, fields) => github.editIssue(SHOP, number, fields),
      close: (number) => github.closeIssue(SHOP, number),
      reopen: (number) => github.reopenIssue(SHOP, number),
      delete: (number) => github.deleteIssue(SHOP, number),
    };
  });
}

sourceSuite("The GitHub emulator", async () => {
  const emulator = await startEmulator();
  onCleanup(emulator.stop);
  const { id } = await emulator.rest("GET", `/repos/${emulator.repo}`);
  const edit = (number, fields) => emulator.rest("PATCH", `/repos/${emulator.repo}/issues/${number}`, fields);
  return {
    source: sourceOn(emulator),
    repo: { id: String(id), name: emulator.repo },
    add: async (fields) => (await emulator.addIssue({ ...fields })).number,
    edit,
    close: (number) => edit(number, { state: "closed" }),
    reopen: (number) => edit(number, { state: "open" }),
  };
});
