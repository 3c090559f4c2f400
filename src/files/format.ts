import { type Document, isMap, isNode, isScalar, isSeq, type Pair } from "yaml";
import { editKeys } from "../sources/markdown/edit-keys.ts";
import { IssueFileError } from "../sources/markdown/file-error.ts";
import { splitFile } from "../sources/markdown/file-parts.ts";
import { KEY_ORDER } from "../sources/markdown/front-matter.ts";
import { parseIssueFile } from "../sources/markdown/issue-file.ts";
import { LIST_KEYS } from "../sources/markdown/key-names.ts";
import { aliasesIn } from "../sources/markdown/other-keys.ts";
import { parseYaml, valuesOf } from "../sources/markdown/parse-yaml.ts";
import { decodeText, inLf } from "../util/text-file.ts";
import { changedFields, comparableBody, fieldsOf } from "./fields.ts";
import { inEndingsOf } from "./merge.ts";

/** The file in canonical form: UTF-8, known keys in their order, sorted block lists, and one blank line before the body. */
export function formatted(bytes: Uint8Array): string {
  const before = parseIssueFile(bytes);
  // Saved as UTF-8, a wrong guess would be there for good.
  if (before.doubt) throw before.doubt;
  const renamed = aliasesIn(valuesOf(documentOf(bytes))).filter(({ items }) => items.length > 0);
  const document = documentOf(
    editKeys(bytes, Object.fromEntries(renamed.map(({ list }) => [list, before.frontMatter[list]]))),
  );
  const pairs = isMap(document.contents) ? document.contents.items : [];
  const placeOf = ({ key }: Pair): number =>
    (KEY_ORDER.indexOf(`${key}`.toLowerCase()) + KEY_ORDER.length + 1) % (KEY_ORDER.length + 1);

  for (const pair of pairs) {
    if (!isScalar(pair.key)) continue;
    pair.key.spaceBefore = false;
    if (placeOf(pair) < KEY_ORDER.length) pair.key.value = `${pair.key.value}`.toLowerCase();
    const list = LIST_KEYS.find((name) => name === `${pair.key}`);
    if (list && !isSeq(pair.value)) {
      const comment = isNode(pair.value) ? pair.value.comment : undefined;
      pair.value = Object.assign(document.createNode(before.frontMatter[list]), { commentBefore: comment });
    }
    if (list && isSeq(pair.value))
      Object.assign(pair.value, {
        flow: pair.value.items.length === 0,
        items: pair.value.items.toSorted((a, b) => (`${a}` < `${b}` ? -1 : 1)),
      });
  }
  pairs.sort((a, b) => placeOf(a) - placeOf(b));

  const body =
    comparableBody(before.exactBody) === ""
      ? ""
      : `\n${inEndingsOf(before.exactBody, comparableBody(before.exactBody))}\n`;
  const text = `---\n${document.toString({ indent: 4, lineWidth: 0 })}---\n${body}`;
  const changed = changedFields(fieldsOf(before), fieldsOf(parseIssueFile(Buffer.from(text))));
  if (changed.length > 0)
    throw new IssueFileError(`formatting would change ${changed.join(", ")}; it is left as it is`);
  return text;
}

function documentOf(bytes: Uint8Array): Document {
  return parseYaml(splitFile(inLf(decodeText(bytes).text)));
}
