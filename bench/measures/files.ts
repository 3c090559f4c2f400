import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run, sandbox } from "../../tests/support/processes.ts";
import { BODY } from "../backlog.ts";
import { compare, rounds, timed } from "../report.ts";

function listing(count: number) {
  const box = sandbox();
  const open = join(box.home, ".issues", "open");
  mkdirSync(open, { recursive: true });
  for (let number = 1; number <= count; number++) {
    writeFileSync(
      join(open, `${number}-issue.md`),
      `---\ntitle: Issue ${number}\nlabels:\n    - bug\n    - P${number % 4}\nstate: open\n---\n\n${BODY}\n`,
    );
  }
  return () =>
    timed(async () => {
      const { stdout } = await run(box, ["files", "list", "--json"]);
      if (JSON.parse(stdout).total !== count) throw new Error("The list is incomplete.");
    });
}

export async function files() {
  const [many, few] = await rounds(listing(10_000), listing(1_000));
  compare("`files list` on 10,000 files, against 1,000", many.ms, few.ms, " ms", { atMost: 12 });
}
