const AsyncFunction = (async () => undefined).constructor;

/** Runs lines from the docs, with each of `given` in scope under its name. */
export const runSnippet = (code: string, given: object) =>
  AsyncFunction(...Object.keys(given), code)(...Object.values(given));
