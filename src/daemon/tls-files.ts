import { readFileSync } from "node:fs";
import type { Settings } from "../../config.ts";
import { messageOf, UserError } from "../util/errors.ts";
import { decodeText } from "../util/text-file.ts";

export interface TlsFiles {
  cert: string;
  key: string;
}

export function readTls({ TLS_CERT_FILE, TLS_KEY_FILE }: Settings): TlsFiles | undefined {
  if (TLS_CERT_FILE === undefined && TLS_KEY_FILE === undefined) return undefined;
  const read = (name: string, path: string | undefined): string => {
    if (path === undefined) throw new UserError(`HTTPS needs both TLS_CERT_FILE and TLS_KEY_FILE. Set ${name} too.`);
    let text: string;
    try {
      text = decodeText(readFileSync(path)).text;
    } catch (error) {
      throw new UserError(`${name}: cannot read ${path}: ${messageOf(error)}.`);
    }
    if (text === "") throw new UserError(`${name}: ${path} is empty.`);
    return text;
  };
  return { cert: read("TLS_CERT_FILE", TLS_CERT_FILE), key: read("TLS_KEY_FILE", TLS_KEY_FILE) };
}

/** Says in plain words why the files were refused, where OpenSSL gives only a code. Undefined if they look right. */
export function tlsMistake({ cert, key }: TlsFiles, error: unknown): string | undefined {
  if (!cert.includes("CERTIFICATE-----"))
    return key.includes("CERTIFICATE-----") && cert.includes("PRIVATE KEY-----")
      ? "TLS_CERT_FILE and TLS_KEY_FILE are the wrong way round"
      : "TLS_CERT_FILE holds no PEM certificate. Convert a DER or PFX file to PEM";
  if (!key.includes("PRIVATE KEY-----")) return "TLS_KEY_FILE holds no PEM private key";
  if (/BEGIN ENCRYPTED|Proc-Type: 4,ENCRYPTED/.test(key))
    return "the key in TLS_KEY_FILE has a passphrase. Write a copy without one, with `openssl pkey`";
  if (/KEY_(VALUES|TYPE)_MISMATCH/.test(messageOf(error)))
    return "the key in TLS_KEY_FILE does not belong to the first certificate in TLS_CERT_FILE";
  return undefined;
}
