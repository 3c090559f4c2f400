import { get } from "node:http";
import { until } from "../../tests/support/api.ts";
import { onCleanup } from "../../tests/support/cleanup.ts";
import { backlog } from "../backlog.ts";
import { loadedDaemon } from "../daemon.ts";
import { grants } from "../load.ts";
import { report, shown, timed } from "../report.ts";

const WATCHERS = 1_000;
/** Enough to fill the stalled watcher's socket. */
const EVENTS = 10_000;

function connect(url: string) {
  return new Promise((resolve, reject) => {
    const request = get(`${url}/sse`, { agent: false }, resolve).on("error", reject);
    onCleanup(() => request.destroy());
  });
}

/** Counts the events that have come in order. It stops counting at a gap. */
function follow(stream) {
  const watcher = { inOrder: 0 };
  let rest = "";
  stream.setEncoding("latin1").on("data", (chunk) => {
    const text = rest + chunk;
    const end = text.lastIndexOf("\n") + 1;
    for (const [, id] of text.slice(0, end).matchAll(/^id: (\d+)$/gm))
      watcher.inOrder = Number(id) === watcher.inOrder + 1 ? Number(id) : Number.NaN;
    rest = text.slice(end);
  });
  return watcher;
}

export async function watchers() {
  const daemon = await loadedDaemon(await backlog(1, EVENTS));
  const stalled = await Bun.connect({
    hostname: "127.0.0.1",
    port: Number(daemon.env.HTTP_PORT),
    socket: { data() {} },
  });
  onCleanup(() => stalled.terminate());
  stalled.write("GET /sse HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n");
  stalled.pause();
  const others = [];
  while (others.length < WATCHERS - 1) others.push(follow(await connect(daemon.url)));

  const complete = () => others.filter(({ inOrder }) => inOrder === EVENTS).length;
  const { ms } = await timed(async () => {
    await grants(daemon, 64, EVENTS);
    await until(() => complete() === others.length, 120_000).catch(() => undefined);
  });
  report(
    "Of 1,000 SSE watchers, one stalled, those that got all 10,000 events in order",
    complete(),
    "",
    { atLeast: others.length },
    `in ${shown(ms / 1000)} s`,
  );
}
