// Reads what is live in a release root.
import { getTraits, knownTraits } from '../chain/traits.js'
import { errorMessage } from '../log/text.js'
import type { KeptRelease, PageRelease, RootEvent } from './release.js'
import type { Rollbacks } from './rollbacks.js'

export interface PageRoot {
  /** Tells a route's roots apart, or is `''`. */
  readonly name: string
  readonly release: PageRelease
  /** Set if the page may roll back. */
  readonly rollbacks: Rollbacks | undefined
}

export interface RootState extends PageRoot {
  readonly kept: readonly KeptRelease[]
  readonly history: readonly RootEvent[]
  readonly live: (KeptRelease & { since: number }) | undefined
  /** The result of the newest switch is not known yet, so the site may be down. */
  readonly isSwitching?: boolean | undefined
  /** Why the root could not be read. */
  readonly error?: string
}

/** It never rejects. */
export async function readRoot(root: PageRoot): Promise<RootState> {
  try {
    const { release } = root
    const traits = knownTraits(getTraits(release)).find((one) => one.isSwitching)
    const [kept, history = [], isSwitching] = await Promise.all([
      release.list(),
      release.history?.(),
      traits?.isSwitching?.(),
    ])
    const live = kept.find((one) => one.live)
    const switched = history.find(
      (event) => event.result === 'live' && event.release === live?.name,
    )
    return {
      ...root,
      kept,
      history,
      isSwitching,
      live: live && { ...live, since: switched?.at ?? live.createdAt },
    }
  } catch (error) {
    return { ...root, kept: [], history: [], live: undefined, error: errorMessage(error) }
  }
}
