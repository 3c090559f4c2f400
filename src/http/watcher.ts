import type { ClaimEvent, EventStream } from "../claims/events.ts";

const FRAMES_PER_CHUNK = 200;
const frames = new WeakMap<ClaimEvent, Buffer>();

/** JSON holds no line break, so no text of a user's can start another field. */
export function frame(name: string, data: string, id?: number): Buffer {
  return Buffer.from(`event: ${name}\n${id === undefined ? "" : `id: ${id}\n`}data: ${data}\n\n`);
}

/** Encoded once, however many are watching. */
function frameOf(event: ClaimEvent): Buffer {
  const { id, ...data } = event;
  const encoded = frames.get(event) ?? frame(event.type, JSON.stringify(data), id);
  frames.set(event, encoded);
  return encoded;
}

/**
 * One open event stream. It has no queue of events, only its place in the shared one, and takes more when its socket
 * has room. So a reader that stops costs nothing, and slows nobody.
 */
export class Watcher {
  readonly stream: ReadableStream<Uint8Array>;
  private readonly extras: Buffer[] = [];
  private controller?: ReadableStreamDefaultController<Uint8Array>;
  private wakeUp?: () => void;
  private open = true;

  constructor(
    private readonly events: EventStream,
    private lastSent: number,
    private readonly wants: (event: ClaimEvent) => boolean,
    private readonly onEnd: () => void,
  ) {
    this.stream = new ReadableStream({
      start: (controller) => {
        this.controller = controller;
      },
      pull: (controller) => this.pull(controller),
      cancel: () => {
        this.controller = undefined;
        this.end();
      },
    });
  }

  /** Whether it has missed events that are no longer remembered. */
  get isLeftBehind(): boolean {
    return this.lastSent < this.events.lastId && !this.events.get(this.lastSent + 1);
  }

  /** Whether it has sent all that it has, and its socket has room. */
  get isIdle(): boolean {
    return this.wakeUp !== undefined;
  }

  send(extra: Buffer): void {
    this.extras.push(extra);
    this.wake();
  }

  wake(): void {
    this.wakeUp?.();
    this.wakeUp = undefined;
  }

  end(): void {
    if (!this.open) return;
    this.open = false;
    this.controller?.close();
    this.wake();
    this.onEnd();
  }

  private async pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    while (this.open) {
      if (this.isLeftBehind) return this.end();
      const chunk = this.extras.splice(0);
      for (let event = this.next(); event && chunk.length < FRAMES_PER_CHUNK; event = this.next()) {
        this.lastSent = event.id;
        if (this.wants(event)) chunk.push(frameOf(event));
      }
      if (chunk.length > 0) return controller.enqueue(Buffer.concat(chunk));
      await new Promise<void>((resolve) => {
        this.wakeUp = resolve;
      });
    }
  }

  private next(): ClaimEvent | undefined {
    return this.events.get(this.lastSent + 1);
  }
}
