const AsyncFunction = (async () => undefined).constructor;

/** Runs lines from the docs, with each of `given` in scope under its name. */
export const runSnippet = (code: string, given: object) =>
  AsyncFunction(...Object.keys(given), code)(...Object.values(given));

/** The code of each fenced block in that language. */
export const codeBlocksIn = (markdown: string, language: string) =>
  [...markdown.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms"))].map(
    ([, code]) => code,
  );

/** Matches all of an output that a page shows, in which … stands for one value. */
export function patternOf(shown: string) {
  const escaped = shown.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  return new RegExp(`^${escaped.replaceAll("…", "(?!undefined)\\S+")}$`);
}
