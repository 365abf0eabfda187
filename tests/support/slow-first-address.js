// Loaded into a function. It gives localhost two addresses, and the first takes 1 s to connect.
const dns = require("node:dns");

dns.lookup = (_host, _options, callback) =>
  setImmediate(callback, null, [
    { address: "127.0.0.1", family: 4 },
    { address: "::1", family: 6 },
  ]);

const { prototype } = process.binding("tcp_wrap").TCP;
const { connect } = prototype;
prototype.connect = function (request, address, port) {
  if (port !== Number(process.env.SLOW_PORT)) return connect.call(this, request, address, port);
  setTimeout(() => connect.call(this, request, address, port), 1000);
  return 0;
};
