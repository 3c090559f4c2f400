import { constants, lstatSync, readFileSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { mkdir, open, rename, rm } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { type DecodedText, decodeText } from "../../util/text-file.ts";

// Claude Code keeps its project history in the file that holds its servers.
const MAX_BYTES = 64 * 1024 * 1024;

export type WriteResult = "added" | "updated" | "unchanged";

/** Undefined if there is no such file. Bytes that could only be guessed at are refused, since they will be written back. */
export function readUserFile(path: string): DecodedText | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return undefined;
  if (!stats.isFile()) throw new Error("it is not a file");
  if (stats.size > MAX_BYTES) throw new Error("it is over 64 MiB");
  const bytes = readFileSync(path);
  const decoded = decodeText(bytes);
  try {
    new TextDecoder(decoded.encoding === "windows-1252" ? "utf-8" : decoded.encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Error("it is neither UTF-8 nor UTF-16, so save it as UTF-8 first");
  }
  return decoded;
}

/** Replaces the file in one step, as UTF-8. A link to it, its mode and its owner stay. */
export async function writeUserFile(path: string, text: string, newFileMode: number): Promise<void> {
  const target = followLinks(path);
  const old = statSync(target, { throwIfNoEntry: false });
  // A rename would replace a read-only file without complaint.
  if (old && !(old.mode & constants.S_IWUSR)) throw new Error("it is read-only");
  await mkdir(dirname(target), { recursive: true });
  const temporary = `${target}.${crypto.randomUUID()}.tmp`;
  try {
    {
      await using file = await open(temporary, "wx", old ? 0o600 : newFileMode);
      await file.writeFile(text);
      if (old && process.getuid?.() === 0) await file.chown(old.uid, old.gid);
      if (old) await file.chmod(old.mode & 0o7777);
      await file.sync();
    }
    await rename(temporary, target);
  } finally {
    await rm(temporary, { force: true });
  }
}

/** Unlike `realpath`, this follows a link to a file that does not exist yet. */
function followLinks(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })) return realpathSync(path);
  if (!lstatSync(path, { throwIfNoEntry: false })) return path;
  return followLinks(resolve(realpathSync(dirname(path)), readlinkSync(path)));
}
