// Preloaded into a function's process. A function dials its issuers at init, so a test's config
// could reach a real host with no request made. This ends the instance instead.
const dns = require("node:dns");

const { lookup } = dns;
dns.lookup = (host, ...rest) => {
  if (host === "localhost") return lookup(host, ...rest);
  console.error(`A test's function looked up ${host}.`);
  process.exit(1);
};
