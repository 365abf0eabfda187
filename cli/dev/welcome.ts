import { type Example, EXAMPLES } from "./examples";
import type { Account, BrokerConfig } from "../../shared/config";

/** The address, and commands that a POSIX shell runs as they are. The demo has no `file`. */
export function welcome(
  url: string,
  file: string | undefined,
  config: BrokerConfig,
  liveAccounts: readonly string[],
): string[] {
  const commands = config.accounts.flatMap((account) => {
    const example = EXAMPLES[account.vendor];
    const isLive = liveAccounts.includes(account.name);
    return example ? commandsFor(url, config, account, example, isLive) : [];
  });
  return [
    `Token broker is running at ${url} with ${file ?? "the demo config"}.`,
    liveAccounts.length > 0
      ? `These accounts call the REAL vendor: ${liveAccounts.join(", ")}. The rest are stand-ins.`
      : "AWS, the issuers and the vendors are local stand-ins.",
    liveAccounts.length > 0
      ? "So only pages in cors.origins may call it, and only the playground may read /sandbox/token."
      : "A page on localhost, on any port, may call it and sign in at /sandbox/token?sub=alice.",
    `Open ${url} for the playground${commands.length > 0 ? ", or paste these into another terminal:" : "."}`,
    ...commands,
    "",
    file ? `Edits to ${file} apply when you save.` : "A broker.yml in this folder would take over.",
    "Audit lines follow. Ctrl-C stops everything.",
  ];
}

/** Signs in as a caller that the account's first suitable grant admits, then tries the example. */
function commandsFor(
  url: string,
  config: BrokerConfig,
  account: Account,
  example: Example,
  isLive: boolean,
): string[] {
  const grant = account.grants.find(({ actions }) => actions.includes(example.action));
  if (!grant) return [];
  const claims = Object.fromEntries(grant.claims.map(({ name, anyOf }) => [name, anyOf[0]]));

  const lines = [""];
  const headers: string[] = [];
  for (const [variable, name] of [
    ["TOKEN", grant.issuer],
    ["ATTESTATION", grant.attestation],
  ]) {
    const issuer = config.issuers.find((known) => known.name === name);
    if (!issuer) continue;
    const query = new URLSearchParams({ sub: "alice" });
    if (issuer !== config.issuers[0]) query.set("issuer", issuer.name);
    if (name === grant.issuer && grant.claims.length > 0)
      query.set("claims", JSON.stringify(claims));
    // URLSearchParams escapes every character that a shell acts on inside single quotes.
    lines.push(
      `  ${variable}=$(curl -s '${url}/sandbox/token?${query.toString()}' | cut -d'"' -f4)`,
    );
    const prefix =
      issuer.header === "authorization" ? "Authorization: Bearer" : `${issuer.header}:`;
    headers.push(`-H "${prefix} $${variable}"`);
  }

  const ask = `curl -s -X POST ${url}/v1/${account.name}/${example.action} ${headers.join(" ")}`;
  lines.push(`  ${ask}; echo`);
  if (!isLive) {
    lines.push(`  ${example.variable}=$(${ask} | cut -d'"' -f4)`);
    lines.push(`  curl -s ${account.origin}${example.vendorCall}; echo`);
  }
  return lines;
}
