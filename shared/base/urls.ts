// Says which URLs are safe to send a secret or a token to.

/** Whether the URL leads to this very machine. */
export function isLoopback({ hostname }: URL): boolean {
  return hostname === "localhost" || hostname === "[::1]" || /^127(\.\d+){3}$/.test(hostname);
}

/** Parses a URL that is safe to call: https, or http on loopback, with no user name in it. */
export function parseSafeUrl(text: string): URL | undefined {
  if (!URL.canParse(text)) return undefined;
  const url = new URL(text);
  const isPrivate = url.protocol === "https:" || (url.protocol === "http:" && isLoopback(url));
  return isPrivate && !url.username && !url.password ? url : undefined;
}
