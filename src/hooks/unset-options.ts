// `tag: process.env.UNSET` is a key with no value, and the hook would quietly do something else.
import type { Log } from '../log/log.js'

const CONSEQUENCES = {
  branch: "it follows the remote's default branch",
  tag: "it follows the remote's default branch",
  url: "it fetches from the tree's own remote, or from the URL in the delivery",
  token: 'it fetches without a token',
  commit: "it deploys the branch's newest commit on every push",
}

type Name = keyof typeof CONSEQUENCES
type Options = Partial<Record<Name, unknown>>

/** The options that are present and `undefined`. `tag` is ignored if `branch` is set, and the reverse. */
export function findUnsetOptions(options: Options): Name[] {
  const hasRef = options.branch !== undefined || options.tag !== undefined
  return (Object.keys(CONSEQUENCES) as Name[])
    .filter((name) => name in options && options[name] === undefined)
    .filter((name) => !(hasRef && (name === 'branch' || name === 'tag')))
}

export interface Warnings {
  /** Returns them once. The app asks at set-up. */
  takeWarnings: () => string[]
  /** Logs those that no app has asked for. */
  logWarnings: (log: Log) => void
}

export function warnOfUnsetOptions(owner: string, options: Options): Warnings {
  const warnings = findUnsetOptions(options).map(
    (name) =>
      `\`${owner}.${name}\` is undefined, as an unset variable would be, so ` +
      `${CONSEQUENCES[name]}. Set it, or leave it out.`,
  )
  const takeWarnings = (): string[] => warnings.splice(0)
  return { takeWarnings, logWarnings: (log) => takeWarnings().forEach((text) => log.warn(text)) }
}
