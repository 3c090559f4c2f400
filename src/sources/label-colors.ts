import * as z from "zod";

const COLORS_KEPT = 2_000;

/** One repo's labels by their lower-cased names, each with its colour as six hexadecimal digits. */
export type LabelColors = Map<string, string>;

/** Anything else counts as no colour, so that nothing but a colour can reach a page's styles. */
export const labelColor = z
  .string()
  .regex(/^#?[\da-f]{6}$/i)
  .transform((color) => color.slice(-6).toLowerCase())
  .optional()
  .catch(undefined);

export interface ColoredLabel {
  name?: string;
  color?: string;
}

export function noteColors(colors: LabelColors, labels: readonly ColoredLabel[]): void {
  for (const { name, color } of labels) {
    const key = name?.toLowerCase();
    if (key && color && (colors.size < COLORS_KEPT || colors.has(key))) colors.set(key, color);
  }
}
