import tlds from "tlds";
import { twinOf } from "../text/inert-text.ts";
import { printable } from "../util/printable.ts";

/** What Slack, Mattermost or Discord would act on where it stands. Elsewhere a sign stays, so that a path can be copied. */
const ACTIVE_SIGN = new RegExp(
  [
    /[<>@]/,
    // An entity can spell any other sign.
    /&(?=#|\w+;)/,
    // A scheme, or an emoji's name.
    /:(?=\/)|(?<=(?:mailto|tel|sms|xmpp|callto|sip)):(?=\S)|(?<![\w:]):(?=[\w+-]+:)/,
    // A channel's name, and what could restyle, hide or escape the text that follows.
    /~(?!\/)|(?<!\/\*?)\*(?!\*?[./])|\|(?=\|)|\\(?![a-z\d])/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "gi",
);
const DOTS = /[.。．｡]/g;
/** The last label of a dotted name. */
const ENDING = /(?<=.)[.。．｡](xn--|[a-z]+(?![a-z\d]|\.[a-z\d])|[^\P{L}a-z]+)/giu;
const TOP_LEVEL_DOMAINS = new Set([...tlds, "xn--"]);
/** Top-level domains too, but at the end of a path they name a file. */
const FILE_ENDINGS = new Set("ac am cc java md mk ml mm mo pl pm properties ps py rs sh so tf zip".split(" "));

const ONE_DOT_LEADER = "\u2024";

/**
 * Somebody else's text as one line that mentions nobody and links to nothing. The three services disagree on escapes,
 * so each active sign becomes a twin that means nothing to any of them. It is never longer than it was.
 */
export function chatText(text: string): string {
  let line = printable(text).replace(/[^\s/]+/g, withoutHost);
  if (line.includes("](")) line = line.replace(/[[\]]/g, twinOf);
  if (line.includes("<")) line = line.replace(/\||(?<=<@)&/g, twinOf);
  return line.replace(ACTIVE_SIGN, twinOf).replaceAll("`", "'");
}

/** A bare host name is linked too, if it starts with `www.` or ends in a top-level domain. */
function withoutHost(part: string, at: number, line: string): string {
  const before = line.slice(Math.max(0, at - 2), at);
  const endsPath = /[\w.\])]\/$/.test(before) && line[at + part.length] !== "/";
  const isDomain = (ending: string, index: number): boolean =>
    TOP_LEVEL_DOMAINS.has(ending) && !(endsPath && FILE_ENDINGS.has(ending) && /^[\w.-]+$/.test(part.slice(0, index)));
  const isHost =
    before === "//" ||
    /www\./i.test(part) ||
    part.matchAll(ENDING).some(({ 1: ending = "", index }) => isDomain(ending.toLowerCase(), index));
  return isHost ? part.replace(DOTS, (dot, index: number) => (index === part.length - 1 ? dot : ONE_DOT_LEADER)) : part;
}
