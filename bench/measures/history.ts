import { realPlatform } from "../../src/daemon/platform.ts";
import { FileStore } from "../../src/storage/state-persistence.ts";
import { sampleClaim } from "../../tests/storage/store-suite.ts";
import { sandbox } from "../../tests/support/processes.ts";
import { silentLogger } from "../../tests/support/world.ts";
import { backlog } from "../backlog.ts";
import { startDaemon } from "../daemon.ts";
import { grants } from "../load.ts";
import { compare, rounds, timed } from "../report.ts";

async function endClaims(path: string, count: number) {
  const store = await FileStore.open({ ...realPlatform, path, logger: silentLogger });
  for (let first = 0; first < count; first += 20_000) {
    const ended = (_, at) => ({
      claim: sampleClaim(first + at, { claim_id: crypto.randomUUID(), status: "released" }),
    });
    await store.commit(Array.from({ length: 20_000 }, ended));
    await store.snapshot();
  }
  await store.close();
}

export async function history() {
  const github = await backlog(1, 7_000);
  const boxes = [sandbox(github), sandbox(github)];
  await endClaims(boxes[0].stateFile, 1_000_000);

  const life = (box) => async () => {
    let daemon: Awaited<ReturnType<typeof startDaemon>>;
    const { ms } = await timed(async () => {
      daemon = await startDaemon(box);
    });
    await daemon.loaded();
    // A request id makes each claim consult the history.
    const { p50 } = await grants(daemon, 1, 1_000, { request_id: "{n}" });
    const memory = daemon.memory();
    await daemon.stop();
    return { ms, p50, memory };
  };
  const [long, none] = await rounds(...boxes.map(life));
  compare("p50 of a claim after 1,000,000 ended claims, against none", long.p50, none.p50, " ms", { atMost: 1.3 });
  compare("Start-up with that history", long.ms, none.ms, " ms", { atMost: 2 });
  compare("Memory with that history", long.memory, none.memory, " MB", { atMost: 2 });
}
