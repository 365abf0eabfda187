import type { Caller } from "../callers/callers";
import { sha256Hex } from "../base/digest";
import { causeOf, metricLogger } from "./log";
import type { Problem } from "../problem";
import { decodedPath } from "../requests/target";
import type { VendorRequest } from "../requests/vendor-request";
import type { Scope } from "../scope";

export const AUDIT_COUNTS = [
  "ServerErrors",
  "Degraded",
  "VendorFaults",
  "Withheld",
  "Refusals",
  "BudgetRefusals",
];

/** What is known of a request so far. Each step adds to it, and only what it has checked. */
export interface Trail {
  requestId: string;
  account?: string;
  action?: string;
  caller?: Caller;
  request?: VendorRequest;
  issued?: string;
  problem?: Problem;
}

export type Auditor = (trail: Trail, status: number, scope: Scope) => void;

/** Writes the one line that each request gets. It holds no token, signature, body or query. */
export function createAuditor(deployment: string, functionName: string): Auditor {
  const log = metricLogger(
    { counts: AUDIT_COUNTS, times: ["Latency"] },
    { Deployment: deployment, Function: functionName },
  );

  return (trail, status, scope) => {
    const { requestId, account, action, caller, request, issued, problem } = trail;
    const ms = Math.round(scope.elapsedMs());
    log({
      requestId,
      account: account ?? null,
      action: action ?? null,
      issuer: caller?.issuer.name ?? null,
      sub: caller?.sub ?? null,
      actingFor: request?.actingFor ?? null,
      method: request?.method ?? null,
      path: request ? decodedPath(request) : null,
      status,
      code: problem?.code ?? null,
      ms,
      issued: issued === undefined ? null : sha256Hex(issued).slice(0, 16),
      cause: causeOf(problem, scope),
      vendorCode: problem?.facts.vendorCode ?? scope.vendorCode,
      vendorRequestId: scope.vendorRequestId,
      Latency: ms,
      // A relayed status is the vendor's, so only the broker's own problems are counted.
      Refusals: problem && status < 500 ? 1 : 0,
      ServerErrors: problem && status >= 500 && !problem.facts.isWithheld ? 1 : 0,
      Withheld: problem?.facts.isWithheld ? 1 : 0,
      VendorFaults: problem?.facts.isVendorFault || scope.vendorFaults.length > 0 ? 1 : 0,
      BudgetRefusals: problem?.code === "budget_exceeded" ? 1 : 0,
      Degraded: scope.warnings.length > 0 ? 1 : 0,
    });
  };
}
