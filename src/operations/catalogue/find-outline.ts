import type { Outline } from "./outline.ts";
import { OUTLINES } from "./outlines.precomputed.ts";

export function outlineNamed(word: string): Outline | undefined {
  return OUTLINES.find(({ name }) => name === word);
}

export function outlineOfCommand(word: string): Outline | undefined {
  return OUTLINES.find(({ command }) => command?.name === word);
}
