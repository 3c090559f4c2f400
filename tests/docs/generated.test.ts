import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "dotenv";
import { settingsSchema } from "../../config.ts";
import { generatedFiles } from "../../scripts/generated-files.ts";
import { ROOT } from "../support/processes.ts";

test.each(Object.entries(generatedFiles()))("%s is current (npm run docs rewrites it)", (path, text) => {
  expect(readFileSync(join(ROOT, path), "utf8")).toBe(text);
});

test(".env.example sets nothing, and uncommented it gives every setting its default", () => {
  const text = readFileSync(join(ROOT, ".env.example"), "utf8");
  expect(parse(text)).toEqual({});
  const values = parse(text.replace(/^#(?=[A-Z])/gm, ""));
  expect(Object.keys(values)).toEqual(Object.keys(settingsSchema.shape));
  const filled = Object.fromEntries(Object.entries(values).filter(([, value]) => value !== ""));
  expect(settingsSchema.parse(filled)).toEqual(settingsSchema.parse({}));
});
