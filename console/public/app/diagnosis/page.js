// Troubles, the doctor and the log.
import { html } from "../ui.js";
import { Doctor } from "./doctor.js";
import { Log } from "./log.js";
import { CurrentTroubles, PastTroubles } from "./troubles.js";

/** @param {import("../types.js").PageProps} props */
export const Diagnosis = ({ status }) => html`
  <div class="diagnosis">
    <div class="stack"><${CurrentTroubles} status=${status} /><${PastTroubles} troubles=${status.past_troubles} /></div>
    <${Doctor} />
    <${Log} />
  </div>`;
