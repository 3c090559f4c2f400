import type { ClaimEvent, EventStream } from "../claims/events.ts";
import { Signal } from "../util/signal.ts";

const FRAMES_PER_CHUNK = 200;
/** A reader with this many frames of its own unread has stopped reading. */
const MAX_EXTRAS = 1_000;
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
  readonly ended = new Signal<[]>();
  private readonly extras: Buffer[] = [];
  private controller?: ReadableStreamDefaultController<Uint8Array>;
  private wakeUp?: () => void;
  private open = true;

  constructor(
    private readonly events: EventStream,
    private lastSent: number,
    private readonly wants: (event: ClaimEvent) => boolean,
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
    if (this.extras.push(extra) > MAX_EXTRAS) this.end();
    this.wake();
  }

  wake(): void {
    this.wakeUp?.();
    this.wakeUp = undefined;
  }

  /** With `flush`, what is due to it goes out first. */
  end({ flush = false } = {}): void {
    if (!this.open) return;
    this.open = false;
    const due = flush ? this.takeDue(Number.POSITIVE_INFINITY) : undefined;
    if (due) this.controller?.enqueue(due);
    this.controller?.close();
    this.wake();
    this.ended.emit();
  }

  private async pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    while (this.open) {
      if (this.isLeftBehind) return this.end();
      const due = this.takeDue(FRAMES_PER_CHUNK);
      if (due) return controller.enqueue(due);
      await new Promise<void>((resolve) => {
        this.wakeUp = resolve;
      });
    }
  }

  private takeDue(limit: number): Buffer | undefined {
    const chunk = this.extras.splice(0);
    for (let event = this.next(); event && chunk.length < limit; event = this.next()) {
      this.lastSent = event.id;
      if (this.wants(event)) chunk.push(frameOf(event));
    }
    return chunk.length > 0 ? Buffer.concat(chunk) : undefined;
  }

  private next(): ClaimEvent | undefined {
    return this.events.get(this.lastSent + 1);
  }
}
