// Loaded into a function. No name but localhost is found, and no name server is asked.
const dns = require("node:dns");

const { lookup } = dns;
dns.lookup = (host, ...rest) => {
  if (host === "localhost") return lookup(host, ...rest);
  setImmediate(rest.at(-1), Object.assign(new Error("Not found"), { code: "ENOTFOUND" }));
};
