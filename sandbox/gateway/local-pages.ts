// CORS for pages on this machine, whose ports `cors.origins` cannot be expected to list.
import type { Answer, Incoming, Responder } from "../http";

/** The one origin that stands for them all in the functions' config. */
export const LOCAL_PAGES = "http://localhost";

export function localOriginOf(request: Incoming): string | undefined {
  return /^https?:\/\/(localhost|127\.0\.0\.1)(:\d+)?$/.exec(request.header("origin"))?.[0];
}

/** Swaps the page's origin for `LOCAL_PAGES` and back, so the functions' own CORS does the rest. */
export async function asListedPage(
  request: Incoming,
  origin: string,
  respond: Responder,
): Promise<Answer> {
  const headers = { ...request.headers, origin: LOCAL_PAGES };
  return readableBy(origin, await respond({ ...request, headers }));
}

export function readableBy(origin: string, answer: Answer): Answer {
  const cors = { "access-control-allow-origin": origin, vary: "Origin" };
  return { ...answer, headers: { ...answer.headers, ...cors } };
}
