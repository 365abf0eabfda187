// STS, Lambda and SSO, as far as the commands use them. Every other call is refused.
import { serve, toListener } from "../../sandbox/http";

const xml = (status, body) => ({ status, headers: { "content-type": "text/xml" }, body });
const stsError = (code) =>
  xml(403, `<ErrorResponse><Error><Code>${code}</Code></Error></ErrorResponse>`);
const jsonError = (status, type) => ({ status, headers: { "x-amzn-errortype": type }, body: {} });

/** An access key's id is its account's id, so a reply shows who signed. */
export async function startAwsAccount(invoke?: (name: string, event: unknown) => unknown) {
  const calls = [];
  const server = await serve(
    toListener(async (request) => {
      const [, key, region] =
        /Credential=([^/]+)\/\d+\/([^/]+)/.exec(request.header("authorization")) ?? [];
      const form = new URLSearchParams(request.body.toString());
      const action = form.get("Action") ?? request.header("x-amz-target");
      calls.push({ key, region, action, form });
      const result = (inner) =>
        xml(
          200,
          `<${action}Response><${action}Result>${inner}</${action}Result></${action}Response>`,
        );

      if (key === "expired") return stsError("ExpiredToken");
      if (action === "GetCallerIdentity") {
        return result(
          `<Account>${key}</Account><Arn>arn:aws:iam::${key}:user/operator</Arn><UserId>1</UserId>`,
        );
      }
      if (action === "AssumeRole") {
        if (form.get("TokenCode") !== "123456") return stsError("AccessDenied");
        return result(
          "<Credentials><AccessKeyId>assumed</AccessKeyId><SecretAccessKey>s</SecretAccessKey><SessionToken>t</SessionToken></Credentials>",
        );
      }
      if (action.startsWith("secretsmanager.")) return { body: {} };
      const name = /functions\/([\w-]+)\/invocations/.exec(request.path)?.[1];
      if (!name) return stsError("AccessDenied");
      const body = await invoke?.(name, JSON.parse(request.body.toString()));
      return body ? { body } : jsonError(404, "ResourceNotFoundException");
    }),
  );
  return { ...server, calls };
}
