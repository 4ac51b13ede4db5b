import { compileChain } from '../../chain/chain.js'
import type { Chain } from '../../chain/chain.js'
import { compileEvents } from '../../chain/events.js'
import type { EventFilter } from '../../chain/events.js'
import type { LoadBuiltIns } from '../../chain/named.js'
import { connect } from '../../chain/queue.js'
import type { QueueStore } from '../../chain/queue.js'
import { compileLog } from '../../log/log.js'
import type { AppLog, Masking } from '../../log/log.js'
import { createMask } from '../../log/secrets.js'
import type { Mask } from '../../log/secrets.js'
import { checkDuration, checkKeys, invalidOption } from '../../option-error.js'
import type { Algorithm } from '../../providers/provider.js'
import { compileAddressCheck } from '../access/check.js'
import type { AddressCheck } from '../access/check.js'
import { compileTrustProxy } from '../access/client-address.js'
import type { FindClientAddress } from '../access/client-address.js'
import { compileLimits } from '../body/limits.js'
import type { FixedLimits } from '../body/limits.js'
import { checkSetUp } from './warnings.js'
import type { Extension } from '../extension.js'
import { OPTION_NAMES } from './options.js'
import type { UncheckedOptions } from './options.js'
import type { Outcome } from '../outcome.js'
import { compileProviders } from './providers.js'
import type { Providers } from './providers.js'
import { compileAlgorithms, compileSecret } from './secret.js'
import type { SecretSource } from './secret.js'

/** One app's options, checked and compiled. */
export interface ReceiverSettings {
  readonly providers: Providers
  readonly findClientAddress: FindClientAddress
  readonly checkAddress: AddressCheck
  readonly secret: SecretSource | undefined
  readonly algorithms: readonly Algorithm[]
  readonly limits: FixedLimits
  readonly events: EventFilter
  readonly chain: Chain
  readonly safe: boolean
  readonly respondWithinMs: number | undefined
  readonly store: QueueStore | undefined
  readonly log: AppLog
  /** Masks the secrets that are known without a request. */
  readonly mask: Mask
  /** Set with `structuredLog`. */
  readonly structured: Masking | undefined
  /** With no `logger` option, a request's own logger is used. */
  readonly usesRequestLogger: boolean
  readonly onOutcome: ((outcome: Outcome) => unknown) | undefined
  readonly extension: Extension
}

export function compileSettings(
  options: UncheckedOptions,
  extension: Extension,
  builtIns: LoadBuiltIns,
): ReceiverSettings {
  checkKeys('createWebhookApp', options, OPTION_NAMES)
  const { hook = [], events = [], provider = 'github', safe = false } = options
  const { access, queue, onOutcome, respondWithinMs, structuredLog = false } = options
  if (typeof structuredLog !== 'boolean') {
    throw invalidOption('structuredLog', 'true or false', structuredLog)
  }
  if (typeof safe !== 'boolean') throw invalidOption('safe', 'true or false', safe)
  if (onOutcome !== undefined && typeof onOutcome !== 'function') {
    throw invalidOption('onOutcome', 'a function', onOutcome)
  }
  if (queue !== undefined && typeof (queue as QueueStore | null)?.[connect] !== 'function') {
    throw invalidOption('queue', 'made by sqliteQueue() or redisQueue()', queue && {})
  }
  // Reading the secret may log a warning, so the log comes first and gets its mask afterwards.
  const masking = { mask: (text: string) => text }
  const structured = structuredLog ? masking : undefined
  const log = compileLog(options.logger, structured)
  const secret = compileSecret(options, log)
  masking.mask = extension.mask ?? createMask(typeof secret === 'object' ? secret : [])
  const settings: ReceiverSettings = {
    providers: compileProviders(provider, secret !== undefined || access !== undefined),
    checkAddress: compileAddressCheck(access),
    findClientAddress: compileTrustProxy(options.trustProxy, log),
    secret,
    algorithms: compileAlgorithms(options.algorithms),
    events: compileEvents(events),
    limits: compileLimits(options.limits),
    respondWithinMs:
      respondWithinMs === undefined ? undefined : checkDuration('respondWithinMs', respondWithinMs),
    chain: compileChain(hook, builtIns),
    safe,
    store: queue as QueueStore | undefined,
    log,
    mask: masking.mask,
    structured,
    usesRequestLogger: options.logger === undefined,
    onOutcome: onOutcome as ReceiverSettings['onOutcome'],
    extension,
  }
  checkSetUp(settings)
  if (!('secret' in options)) {
    log.notice(
      'No `secret` is set, so anyone whom `access` allows can run your hooks, and any GitHub user ' +
        "can send from GitHub's addresses. Set one, or write `secret: false` to accept that.",
    )
  }
  return settings
}
