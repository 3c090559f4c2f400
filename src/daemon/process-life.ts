import { fstatSync } from "node:fs";

/** MCP clients talk over a pipe or a socket. A terminal or `/dev/null` means that a person or a service started us. */
export function launchedByClient(): boolean {
  try {
    const stdin = fstatSync(0);
    return stdin.isFIFO() || stdin.isSocket();
  } catch {
    return false;
  }
}

/** Resolves at the first signal to stop. Later ones are swallowed: a launcher repeats what the terminal sent. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, () => resolve());
  });
}
