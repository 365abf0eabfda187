// A vendor sees only the broker's credential, so a request tells it whose it truly is, and when it
// was sent. The tag goes in a field that the rules leave open, where it can sway no decision.
export const tagFor = (user: string, sentAt: number) => `for.${user}.${sentAt}`;

export function tagIn(text: string) {
  const [, user, sentAt] = /\bfor\.([\w-]+)\.(\d+)/.exec(text) ?? [];
  return user ? { user, sentAt: Number(sentAt) } : undefined;
}
