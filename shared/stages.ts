// Picks one stage out of a config, since one bundle serves every stage.
import type { BrokerConfig } from "./config";

/** What holds in one stage. For a stage that the config does not list, that is its top level. */
export function forStage({ stages = [], ...top }: BrokerConfig, name?: string): BrokerConfig {
  const stage = stages.find((listed) => listed.name === name);
  if (!stage) return top;
  const accounts = top.accounts.map((account) => ({
    ...account,
    ...stage.accounts.find((own) => own.name === account.name),
  }));
  return { ...top, cors: stage.cors, issuers: stage.issuers, accounts };
}
