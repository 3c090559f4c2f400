import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createLogger } from "../../src/logger.ts";
import { until } from "../support/api.ts";
import { tempDir } from "../support/cleanup.ts";

test("the lines of events are written without another line to push them, and keep their place among the others", async () => {
  const file = join(tempDir(), "log");
  const logger = createLogger({ level: "info", descriptor: undefined, file, secrets: [] });
  const messages = () => [...readFileSync(file, "utf8").matchAll(/"msg":"(\w+)"/g)].map((match) => match[1]);
  logger.event("info", { event: "first" });
  logger.warn("second");
  await until(() => messages().length === 2);
  logger.event("info", { event: "third" });
  await until(() => messages().length === 3);
  expect(messages()).toEqual(["first", "second", "third"]);
});

test("an event's line reads like any other, and heeds the level and the secrets", async () => {
  const file = join(tempDir(), "log");
  const logger = createLogger({ level: "warn", descriptor: undefined, file, secrets: ["a-long-secret"] });
  const fields = { event: "issue.parked", agent_id: 'one\n"two" a-long-secret', issue_number: 7, because: undefined };
  logger.event("info", { event: "claim.created" });
  logger.event("warn", fields);
  logger.warn(fields, fields.event);
  const lines = () => readFileSync(file, "utf8").split("\n").slice(0, -1);
  await until(() => lines().length >= 2);
  const [event, other] = lines().map((line) => line.replace(/"time":"[\d-]{10}T[\d:.]{12}Z"/, '"time":""'));
  expect(event).toBe(other);
  expect(JSON.parse(event).agent_id).toBe('one\n"two" [secret]');
});
