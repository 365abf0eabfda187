// Loaded into a function. A test uses up a request's time by writing a number of seconds to a file.
const { readFileSync } = require("node:fs");

const { uptime } = process;
process.uptime = () => uptime() + Number(readFileSync(process.env.UPTIME_OFFSET_FILE, "utf8"));
