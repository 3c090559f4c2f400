/** Counts distinct names, each of which may be held more than once. */
export class Tally {
  private readonly holds = new Map<string, number>();

  get size(): number {
    return this.holds.size;
  }

  has(name: string): boolean {
    return this.holds.has(name);
  }

  change(name: string, step: number): void {
    const holds = (this.holds.get(name) ?? 0) + step;
    if (holds > 0) this.holds.set(name, holds);
    else this.holds.delete(name);
  }
}
