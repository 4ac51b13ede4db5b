/** What Slack's and Standard Webhooks' own libraries allow. */
const WINDOW_S = 300

/** Returns why a signed timestamp is refused, or `undefined`. `name` is the header's name. */
export function checkTimestamp(name: string, timestamp: string): { cause: string } | undefined {
  // Digits alone, so that no part of a signed body can be moved into the timestamp.
  if (!/^\d{1,15}$/.test(timestamp)) {
    return { cause: `its ${name} header is absent or not a number of seconds` }
  }
  const age = Math.floor(Date.now() / 1000) - Number(timestamp)
  if (Math.abs(age) <= WINDOW_S) return undefined
  if (Math.abs(Date.now() - Number(timestamp)) <= WINDOW_S * 1000) {
    return { cause: `its ${name} is in milliseconds, and must be in seconds` }
  }
  return {
    cause:
      `its ${name} is ${Math.abs(age)} s in the ${age > 0 ? 'past' : 'future'}, and ` +
      `${WINDOW_S} s are allowed. Either it is a replay, or this machine's clock or the ` +
      "sender's is wrong",
  }
}
