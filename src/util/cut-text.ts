/** The start of `text`, at most `maxChars` long and at most `maxJsonChars` as JSON. It never ends in half a character. */
export function cutText(text: string, maxChars: number, maxJsonChars = Number.POSITIVE_INFINITY): string {
  let cut = text.slice(0, Math.max(0, Math.min(maxChars, maxJsonChars)));
  // Escaping makes a character six at most.
  while (cut.length * 6 > maxJsonChars && cut.length > 0) {
    const size = JSON.stringify(cut).length - 2;
    if (size <= maxJsonChars) break;
    cut = cut.slice(0, Math.floor((cut.length * maxJsonChars) / size));
  }
  return cut.length < text.length && /[\ud800-\udbff]/.test(cut.slice(-1)) ? cut.slice(0, -1) : cut;
}
