import { CATALOGUE } from "./catalogue.ts";
import { type Outline, outlineOf } from "./outline.ts";

export const OUTLINES: readonly Outline[] = CATALOGUE.map(outlineOf);
