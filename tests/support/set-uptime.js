// Loaded into a function. A request has used just the seconds that a test writes to a file.
const { readFileSync } = require("node:fs");

process.uptime = () => Number(readFileSync(process.env.UPTIME_FILE, "utf8"));
