import type { Caller } from "../callers/callers";
import { sha256Hex } from "../base/digest";
import { causeOf, metricLogger } from "./log";
import type { Problem } from "../problem";
import { decodedPath } from "../requests/target";
import type { VendorRequest } from "../requests/vendor-request";
import type { Scope } from "../scope";

/** What is known of a request so far. Each step adds to it, and only what it has checked. */
export interface Trail {
  requestId: string;
  account?: string;
  action?: string;
  caller?: Caller;
  request?: VendorRequest;
  issued?: string;
  problem?: Problem;
  /** Stands as the cause where nothing failed on our side. */
  remark?: string;
}

export type Auditor = (trail: Trail, status: number, scope: Scope) => void;

/** Writes the one line that each request gets. It holds no token, signature, body or query. */
export function createAuditor(deployment: string, functionName: string): Auditor {
  const log = metricLogger(
    {
      Latency: "Milliseconds",
      Refusals: "Count",
      ServerErrors: "Count",
      BudgetRefusals: "Count",
      Degraded: "Count",
    },
    { Deployment: deployment, Function: functionName },
  );

  return (trail, status, scope) => {
    const { requestId, account, action, caller, request, issued, problem, remark } = trail;
    const ms = Math.round(scope.elapsedMs());
    log({
      requestId,
      account: account ?? null,
      action: action ?? null,
      issuer: caller?.issuer.name ?? null,
      sub: caller?.sub ?? null,
      method: request?.method ?? null,
      path: request ? decodedPath(request) : null,
      status,
      code: problem?.code ?? null,
      ms,
      issued: issued === undefined ? null : sha256Hex(issued).slice(0, 16),
      cause: remark ?? causeOf(problem, scope),
      vendorRequestId: scope.vendorRequestId,
      Latency: ms,
      // A relayed status is the vendor's, so only the broker's own problems are counted.
      Refusals: problem && status < 500 ? 1 : 0,
      ServerErrors: problem && status >= 500 ? 1 : 0,
      BudgetRefusals: problem?.code === "budget_exceeded" ? 1 : 0,
      Degraded: scope.warnings.length > 0 ? 1 : 0,
    });
  };
}
