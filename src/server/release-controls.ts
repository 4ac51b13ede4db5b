import { Buffer } from 'node:buffer'
import type { ReleaseOptions } from '../chain/hook-options/release.js'
import { getTraits, knownTraits } from '../chain/traits.js'
import { release } from '../hooks/release.js'
import type { ReleaseControls } from '../hooks/release.js'

/** A `release` hook outside any app, whose commands do not get the route's `secrets`. */
export function releaseControls(
  options: ReleaseOptions,
  secrets: readonly string[] = [],
): ReleaseControls {
  const hook = release(options)
  const hidden = secrets.map((secret) => Buffer.from(secret))
  for (const { hideSecrets } of knownTraits(getTraits(hook))) hideSecrets?.(hidden)
  return hook
}
