// The form that asks for the admin token.
import { useState } from "../vendor/hooks.js";
import { api, asApiError, setToken } from "./api.js";
import { t } from "./i18n.js";
import { html, Notice, typed } from "./ui.js";

export function Login() {
  const [token, setTyped] = useState("");
  const [failure, setFailure] = useState("");
  const submit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    try {
      await api("status", undefined, token.trim());
      setToken(token.trim());
    } catch (error) {
      const { status, message } = asApiError(error);
      if (status === 429) setFailure(t("Too many wrong tokens. Wait a few seconds."));
      else setFailure(status === 401 ? t("That is not the admin token.") : t(message));
    }
  };
  return html`
    <form class="card stack login" onSubmit=${submit}>
      <label for="token"><h3>${t("Admin token")}</h3></label>
      <input id="token" type="password" autocomplete="current-password" autofocus required value=${token} onInput=${typed(setTyped)} />
      <p class="soft">${t("It is in the file admin.token in the data directory, unless the config sets admin.token.")}</p>
      ${failure && html`<${Notice} tone="bad">${failure}<//>`}
      <button class="primary" type="submit">${t("Sign in")}</button>
    </form>`;
}
