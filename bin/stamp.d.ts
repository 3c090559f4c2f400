export type Stamp = [path: string, changedAt: number, inode: number, bytes: number];

export const STALE_EXIT_CODE: number;
export function stampOf(path: string): Stamp;
export function sourcesFileOf(program: string): string;
export function isFresh(program: string): boolean;
