// Preloaded into a function's process. If a test's config would lead it to a real host, this ends
// the instance instead.
const dns = require("node:dns");

const { lookup } = dns;
dns.lookup = (host, ...rest) => {
  if (host === "localhost") return lookup(host, ...rest);
  console.error(`A test's function looked up ${host}.`);
  process.exit(1);
};
