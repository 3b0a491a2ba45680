// The rule tester, on the running config.
import { html } from "../ui.js";
import { RuleTester } from "./rule_tester.js";

/** @param {import("../types.js").PageProps} props */
export function Tester({ status }) {
  const upstreams = status.upstreams.filter((link) => link.socket !== "disabled").map((link) => link.name);
  return html`<section class="card"><${RuleTester} upstreams=${upstreams} /></section>`;
}
