// The config page.
export { ConfigPage } from "./config/page.js";
