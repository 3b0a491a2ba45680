// Dry runs: what `check` would say of changes that are not saved.
import { useEffect, useState } from "../../vendor/hooks.js";
import { api, asApiError } from "../api.js";
import { t } from "../i18n.js";

/** @import { Finding, Proposal, Remark } from "./types.js" */

/** How long typing must pause before a check. */
const PAUSE_MILLIS = 500;

/**
 * @param {{invalid?: Finding | null, warnings: Finding[]}} answer
 * @returns {Remark[]}
 */
export function remarksOf({ invalid, warnings }) {
  /** @type {Remark[]} */
  const errors = invalid ? [{ ...invalid, tone: "bad" }] : [];
  return errors.concat(warnings.map((warning) => ({ ...warning, tone: "warn" })));
}

/**
 * @param {unknown} error
 * @returns {Remark}
 */
export function failure(error) {
  const { status, invalid, message } = asApiError(error);
  if (status === 409) {
    return {
      tone: "bad",
      line: null,
      cause: t("console-file-changed-since-you"),
      fix: t("console-discard-your-changes-load"),
    };
  }
  return { line: null, cause: message, fix: "", ...invalid, tone: "bad" };
}

/**
 * @param {string | undefined} version
 * @param {Proposal} proposal
 * @returns {Promise<Remark[]>}
 */
export async function check(version, proposal) {
  try {
    return remarksOf(await api("config", { version, dry_run: true, ...proposal }));
  } catch (error) {
    return [failure(error)];
  }
}

/**
 * Whether `remarks` has one that `known` has not. Lines do not count, as they move with any edit.
 * @param {Remark[]} remarks
 * @param {Remark[]} known
 */
export function hasNew(remarks, known) {
  const identity = (/** @type {Remark} */ { path, cause }) => JSON.stringify([path, cause]);
  const old = new Set(known.map(identity));
  return remarks.some((remark) => !old.has(identity(remark)));
}

/**
 * The remarks on `proposal`, a moment after it last changed. Until then, the earlier ones stand.
 * @param {string | undefined} version
 * @param {Proposal | null} proposal
 * @returns {[Remark[] | null, (remarks: Remark[]) => void]} The setter also calls off a check that is due.
 */
export function useCheck(version, proposal) {
  const [remarks, setRemarks] = useState(/** @type {Remark[] | null} */ (null));
  const [due] = useState({ cancel: () => {} });
  useEffect(() => {
    if (!proposal) return setRemarks(null);
    let isCurrent = true;
    const timer = setTimeout(async () => {
      const found = await check(version, proposal);
      if (isCurrent) setRemarks(found);
    }, PAUSE_MILLIS);
    due.cancel = () => {
      isCurrent = false;
      clearTimeout(timer);
    };
    return due.cancel;
  }, [version, JSON.stringify(proposal)]);
  const replace = (/** @type {Remark[]} */ found) => {
    due.cancel();
    setRemarks(found);
  };
  return [proposal && remarks, replace];
}
