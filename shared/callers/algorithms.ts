// The signature algorithms that a caller's token may use. None of them has a shared secret.

/** Those that an RSA key can verify. */
export const RSA_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512"];

/** Those that any other key can verify, by its `kty` and `crv`. */
export const ALGORITHMS_BY_CURVE = new Map<string, string[]>([
  ["EC P-256", ["ES256"]],
  ["EC P-384", ["ES384"]],
  ["EC P-521", ["ES512"]],
  ["OKP Ed25519", ["EdDSA", "Ed25519"]],
]);

/** Every `alg` that a token's header may name. */
export const ALGORITHMS = [...RSA_ALGORITHMS, ...[...ALGORITHMS_BY_CURVE.values()].flat()];
