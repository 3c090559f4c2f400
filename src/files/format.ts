import { isMap, isScalar, isSeq, type Pair } from "yaml";
import { KEY_ORDER } from "../sources/markdown/front-matter.ts";
import { IssueFileError, parseIssueFile, parseYaml, splitFile } from "../sources/markdown/issue-file.ts";
import { decodeText } from "../util/text-file.ts";
import { changedFields, comparableBody, fieldsOf } from "./fields.ts";
import { inEndingsOf } from "./merge.ts";

const LISTS = ["labels", "assignees", "projects", "blocked_by", "blocks"] as const;

/** The file in canonical form: UTF-8, known keys in their order, sorted block lists, and one blank line before the body. */
export function formatted(bytes: Uint8Array): string {
  const before = parseIssueFile(bytes);
  const document = parseYaml(splitFile(decodeText(bytes).text.replace(/\r\n?/g, "\n")));
  const pairs = isMap(document.contents) ? document.contents.items : [];
  const placeOf = ({ key }: Pair): number =>
    (KEY_ORDER.indexOf(`${key}`.toLowerCase()) + KEY_ORDER.length + 1) % (KEY_ORDER.length + 1);

  for (const pair of pairs) {
    if (!isScalar(pair.key)) continue;
    pair.key.spaceBefore = false;
    if (placeOf(pair) < KEY_ORDER.length) pair.key.value = `${pair.key.value}`.toLowerCase();
    const list = LISTS.find((name) => name === `${pair.key}`);
    if (list && !isSeq(pair.value)) pair.value = document.createNode(before.frontMatter[list]);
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
