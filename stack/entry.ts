import { TokenBrokerPlugin } from "./plugin";

// osls takes the module itself as the plugin's class.
module.exports = TokenBrokerPlugin;
