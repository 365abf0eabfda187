import type { RequestListener } from "node:http";

const JSON_TYPE = { "content-type": "application/json" };

/** Replies in a service's place. */
export const replyWith =
  (status: number, body: unknown, headers: Record<string, string> = JSON_TYPE): RequestListener =>
  (request, response) => {
    const isRaw = typeof body === "string" || body instanceof Uint8Array;
    request.resume().on("end", () => {
      response.writeHead(status, headers).end(isRaw ? body : JSON.stringify(body));
    });
  };

export const awsError = (type: string) => replyWith(400, { __type: type, message: type });

/** The service never gets to see the call. */
export const lostRequest: RequestListener = (request) => void request.socket.resetAndDestroy();

/** The service does the work, and its caller never hears of it. */
export const lostReply = (request, response, real: RequestListener) => {
  response.write = response.end = () => response.destroy();
  real(request, response);
};

/** The ways in which any service can fail. */
export const FAULTS = {
  hang: (request) => void request.resume(),
  trickle: (_request, response) => {
    response.writeHead(200, JSON_TYPE);
    const timer = setInterval(() => response.write(" "), 200);
    response.on("close", () => clearInterval(timer));
  },
  reset: (request, response) => {
    request.resume();
    response.writeHead(200, { ...JSON_TYPE, "content-length": "1000" });
    response.write('{"half":', () => setTimeout(() => request.socket.resetAndDestroy(), 10));
  },
  throttle: replyWith(
    429,
    { __type: "ThrottlingException" },
    { ...JSON_TYPE, "retry-after": "60" },
  ),
  serverError: replyWith(500, { __type: "InternalFailure" }),
  html: replyWith(200, "<html><body>Sign in to the proxy</body></html>", {
    "content-type": "text/html",
  }),
  endless: (_request, response) => {
    const chunk = Buffer.alloc(64 * 1024, " ");
    const pump = () => {
      while (!response.destroyed && response.write(chunk));
    };
    response.writeHead(200, JSON_TYPE).on("drain", pump);
    pump();
  },
} satisfies Record<string, RequestListener>;
