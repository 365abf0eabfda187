// What the vendors do behind the broker's back: they void tokens and revoke secrets.
import { randomHex } from "../../sandbox/vendors/stand-in";
import type { World } from "../support/world";
import { ACCOUNTS, BEARER_ACCOUNT } from "./accounts";
import type { History, TokenLife } from "./history";
import type { LeakScanner } from "./leak-scanner";

/** The stand-ins forget a voided token, so each is noted as it is made. */
export function watchMints(world: World, history: History, scanner: LeakScanner) {
  const { advance, tuya, api } = world.services.vendors;
  const latestByClient = new Map<string, TokenLife>();
  onSet(advance.tokens, (token, expiresAt) => {
    history.tokens.set(token, { expiresAt });
    scanner.addToken(token);
  });
  // It is only ever relayed, so not even a reply may hold it.
  onSet(api.tokens, (token, expiresAt) => {
    history.tokens.set(token, { expiresAt });
    scanner.addSecret(token);
  });
  onSet(tuya.tokens, (token, { clientId, refreshToken, expiresAt }) => {
    const previous = latestByClient.get(clientId);
    if (previous) previous.voided = history.moment();
    latestByClient.set(clientId, { expiresAt });
    history.tokens.set(token, latestByClient.get(clientId));
    scanner.addToken(token);
    scanner.addSecret(refreshToken);
  });
}

function onSet<Value>(map: Map<string, Value>, listener: (key: string, value: Value) => void) {
  map.set = (key, value) => {
    listener(key, value);
    return Map.prototype.set.call(map, key, value);
  };
}

/** In place of the account's present secret, since the stand-in itself issues only key pairs. */
export function issueBearerToken(world: World) {
  const { secrets } = world.services.vendors.tams;
  const secret = { token: randomHex(24) };
  secrets.delete(world.secrets[BEARER_ACCOUNT]);
  secrets.add(secret);
  world.secrets[BEARER_ACCOUNT] = secret;
  world.planted.add(secret.token);
  world.storeSecret(BEARER_ACCOUNT, JSON.stringify(secret));
}

/** Replaces every account's secret, and revokes the old one. */
export function rotateSecrets(world: World, history: History) {
  const moment = history.moment();
  history.rotations.push(moment);
  issueBearerToken(world);
  for (const account of Object.keys(ACCOUNTS).filter((name) => name !== BEARER_ACCOUNT)) {
    const { apiKey, accessKey, clientId, appId } = world.secrets[account];
    history.revokedAt.set(apiKey ?? accessKey ?? clientId ?? appId, moment.at);
    world.rotate(account, { revoke: true });
  }
  // Whether a vendor's tokens outlive their secret is not known, so the harder case is taken.
  const { advance, api } = world.services.vendors;
  for (const { tokens } of [advance, api]) {
    for (const token of tokens.keys()) history.revokedAt.set(token, moment.at);
    tokens.clear();
  }
}
