// Serves the playground's page, under a policy that lets it call only the broker and the vendors.
import { readFile } from "node:fs/promises";
import { extname, join } from "node:path";
import type { Answer } from "../http";
import { STAND_INS, type VendorName } from "../vendors";
import { type DevSite, refuse } from "./site";

const PAGE_TYPES = new Map([
  [".html", "text/html; charset=utf-8"],
  [".js", "text/javascript; charset=utf-8"],
  [".css", "text/css; charset=utf-8"],
  [".svg", "image/svg+xml"],
]);

export async function playgroundFile(path: string, site: DevSite): Promise<Answer> {
  const type = /^\/[\w-]+\.\w+$/.test(path) && PAGE_TYPES.get(extname(path));
  const file = type && (await readFile(join(site.playgroundFolder, path)).catch(() => undefined));
  if (!type || !file) return refuse(404, "Not found.");
  // The policy holds for this run only, so the page must know which run that is.
  const body = file.toString().replace('data-run=""', `data-run="${site.runId}"`);
  const policy = `default-src 'self'; img-src 'self' blob:; connect-src 'self' ${vendorSources(site).join(" ")}; frame-ancestors 'none'`;
  return { headers: { "content-type": type, "content-security-policy": policy }, body };
}

function vendorSources({ deployment, services, liveAccounts }: DevSite): string[] {
  // Every stand-in, since an edit may add a vendor while the page is open.
  const standIns = Object.keys(STAND_INS).map((name) => services.urls[name as VendorName]);
  const origins = deployment.config.accounts.map((account) => account.origin);
  // A real vendor takes uploads at a host that only its reply names.
  return [...new Set([...standIns, ...origins, ...(liveAccounts.length > 0 ? ["https:"] : [])])];
}
