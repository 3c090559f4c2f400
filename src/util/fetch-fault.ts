/** What to do about a request that failed at the server's certificate, as a sentence with no full stop. */
export function certificateRemedy(message: string): string | undefined {
  if (/ALTNAME/i.test(message)) return "Its certificate is not for that name, so use a name that it lists";
  if (!/certificate|CERT_/.test(message) || /expired/i.test(message)) return undefined;
  return "If a private authority or a proxy signs its certificate, set NODE_EXTRA_CA_CERTS to that authority's PEM file, in the real environment and not in an env file";
}

/** A failed request's message, without Bun's advice to programmers, and with any remedy. */
export function explainFetchFault(message: string): string {
  const said = message.replace(/\.? For more information, pass `verbose: true`.*/s, "");
  const remedy = certificateRemedy(said);
  return remedy ? `${said}. ${remedy}` : said;
}
