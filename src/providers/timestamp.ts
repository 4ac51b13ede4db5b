import type { Verdict } from './provider.js'

/** What Slack's and Standard Webhooks' own libraries allow. */
const WINDOW_S = 300

/** Digits alone, so that no part of a signed body can be moved into the timestamp. */
export function isTimestamp(text: string): boolean {
  return /^\d{1,15}$/.test(text)
}

/** Judges the time of a delivery whose signature is right. */
export function checkFreshness(timestamp: string): Verdict {
  const age = Math.floor(Date.now() / 1000) - Number(timestamp)
  if (Math.abs(age) <= WINDOW_S) return true
  return {
    cause:
      `its signature is right, but its timestamp is ${Math.abs(age)} s in the ` +
      `${age > 0 ? 'past' : 'future'}, and ${WINDOW_S} s are allowed. Either it is a replay, or ` +
      "this machine's clock or the sender's is wrong",
  }
}
