import { existsSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { subfolder } from "../../sources/markdown/issues-folder.ts";
import { readPlainText } from "../../sources/markdown/read-file.ts";
import { writeWhole } from "../../sources/markdown/write-file.ts";
import { codeOf, messageOf, UserError } from "../../util/errors.ts";
import { LIMITS } from "./artifact-folder.ts";
import { type Agreement, agreementSchema } from "./decide.ts";

/** What this copy of the folder last agreed on with one daemon. It stays out of git, since it is true of no other copy. */
export class Agreements extends Map<string, Agreement> {
  private readonly path: string;
  private readonly asRead: string;

  constructor(
    private readonly root: string,
    origin: string,
  ) {
    super();
    this.path = join(subfolder(root, ".sync"), `${origin}.json`);
    try {
      const saved = JSON.parse(readPlainText(this.path, LIMITS.bytes));
      for (const [key, agreed] of Object.entries(z.record(z.string(), agreementSchema).parse(saved)))
        this.set(key, agreed);
    } catch (error) {
      const why = error instanceof z.ZodError ? "it is damaged" : messageOf(error);
      if (codeOf(error) !== "ENOENT")
        throw new UserError(`Cannot read ${this.path}: ${why}. Delete it, and whatever differs counts as a conflict.`);
    }
    this.asRead = this.text();
  }

  async save(): Promise<void> {
    if (this.text() === this.asRead) return;
    const ignore = join(subfolder(this.root, ".sync"), ".gitignore");
    if (!existsSync(ignore)) await writeWhole(ignore, "*\n");
    await writeWhole(this.path, this.text());
  }

  private text(): string {
    return JSON.stringify(Object.fromEntries(this));
  }
}
