import type { Receiver } from './receiver.js'

/** Acts on the hooks' traits. It rejects only if a hook fails to load, which the receiver reports. */
export async function attachHooks(receiver: Receiver): Promise<void> {
  const { chain, secret } = receiver
  const traits = await chain.ready
  if (typeof secret === 'object') for (const { hideSecrets } of traits) hideSecrets?.(secret)
  const hooks = traits.flatMap(({ catchUp }) => catchUp ?? [])
  if (hooks.length === 0) return
  for (const hook of hooks) hook.markFound()
  await receiver.extension.started
  const { startCatchingUp } = await import('./catch-up.js')
  startCatchingUp(receiver, hooks)
}
