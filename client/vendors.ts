/** How a vendor differs. One that is not listed is relayed, so a new one needs no entry. */
export interface Vendor {
  /** Called directly by default, with a signature for each request. */
  direct?: true;
  /** Its CORS blocks pages and their workers. */
  blocksPages?: true;
  /** A hash will not do, and a broker without `needsBody` cannot say so. */
  signsBody?: true;
  signsHeaders?: true;
  /** It takes the account's token in this header, and no signature. */
  tokenHeader?: string;
  /** The `code` of a reply that refuses the account's token. */
  tokenRefusal?: RegExp;
  /** Why `fetch` cannot call it directly. */
  notDirect?: string;
}

const VENDORS: Record<string, Vendor> = {
  faceid: { notDirect: "Use faceIdSign for a direct call." },
  advance: { tokenHeader: "x-access-token", tokenRefusal: /^IAM_FAILED$/ },
  tuya: { direct: true, blocksPages: true, signsHeaders: true, tokenRefusal: /^101[012]$/ },
  ilivedata: { direct: true },
  tams: { direct: true, signsBody: true },
};

export function vendorOf(account: string): Vendor {
  return VENDORS[account.replace(/\/.*/, "")] ?? {};
}
