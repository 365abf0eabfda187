// Says in plain words why no grant allowed a call. It decides nothing: it rewords the broker's reply
// and audit line, with names from the config.
import { ANYONE, pathFits } from "../../shared/access/rules";
import type { Grant, RequestRule } from "../../shared/config";
import { parseTarget } from "../../shared/requests/target";
import type { Plan } from "./attempt";
import { fieldRefusal, lacksResultInWords } from "./field-refusal";

/** Undefined for a 403 that it has no better words for. */
export function grantRefusal(plan: Plan, detail: string, cause: string): string | undefined {
  if (cause.startsWith("The caller is barred")) {
    return `${plan.isByServer ? "Your server" : plan.user} is barred from using the broker.`;
  }
  if (!detail.startsWith("No grant allows")) return undefined;
  const lacking = /^[^`]*: it needs the result (\S+), /.exec(detail)?.[1];
  if (lacking) return lacksResultInWords(plan, lacking);

  const { account, step, call } = plan;
  // An edit may have made the request one for another rule than the step's own.
  const rules = [step.rule ?? [], ...account.grants.map(({ requests }) => requests)].flat();
  const rule = rules.find((one) => fitsCall(one, plan));
  const [, place, fault] = /^[^`]*: `(.+)` (.+)\.$/s.exec(detail) ?? [];
  if (rule && place && fault) return fieldRefusal(plan, rule, place, fault);
  if (call && !rule) {
    return `No rule of ${account.name} allows \`${call.method} ${call.path.split("?")[0]}\`.`;
  }

  const grant =
    account.grants.find(({ requests }) => rule && requests.includes(rule)) ?? step.grant;
  const number = account.grants.indexOf(grant) + 1;
  const part = new RegExp(`grant ${number} fails on its (\\w+)`).exec(cause)?.[1];
  return part === "request" ? wrongClaimInPath(plan, rule) : wrongCaller(plan, grant, part);
}

function fitsCall(rule: RequestRule, { call }: Plan): boolean {
  if (!call) return false;
  try {
    const request = { ...parseTarget(call.path), method: call.method, signedHeaders: [] };
    return pathFits(rule, request, ANYONE);
  } catch {
    // The client takes some spellings of a path that the broker's parser does not.
    return false;
  }
}

function wrongClaimInPath({ user }: Plan, rule: RequestRule | undefined): string | undefined {
  const claims = (rule?.segments ?? []).flatMap((one) =>
    typeof one === "object" && "claim" in one ? `\`${one.claim}\`` : [],
  );
  if (claims.length === 0) return undefined;
  return `The id in the path does not belong to ${user}: it is not in the token's ${claims.join(" or ")} claim.`;
}

function wrongCaller(plan: Plan, grant: Grant, part: string | undefined): string | undefined {
  const { user, issuer, isByServer, action } = plan;
  const caller = isByServer ? "your server" : user;
  if (grant.actsFor && !isByServer) {
    return `Only your server may make this call. The app may not make it as ${user}.`;
  }
  switch (part) {
    case "issuer":
      return `This step is for callers who sign in with \`${grant.issuer}\`, but ${caller} signed in with \`${issuer?.name}\`.`;
    case "claims": {
      const needs = grant.claims.map(({ name, anyOf }) => `\`${name}\` is ${anyOf.join(" or ")}`);
      return `The claims of ${caller} do not allow this step. It needs a token in which ${needs.join(", and ")}.`;
    }
    case "action":
      return `The grant for this request allows ${grant.actions.join(" and ")}, but not ${action}.`;
    case "actsFor":
      return grant.actsFor
        ? `Your server may not act for ${user}, who is barred.`
        : "Users make this call themselves. Your server may not make it for them.";
    default:
      return undefined;
  }
}
