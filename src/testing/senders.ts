// What each built-in sender writes. It is kept apart from the providers, which every app loads.
import { isUtf8 } from 'node:buffer'
import { createHmac, randomUUID } from 'node:crypto'
import { sign } from '@octokit/webhooks-methods'
import { OptionError } from '../option-error.js'
import type { ProviderName } from '../providers/built-in.js'
import type { Provider } from '../providers/provider.js'
import { isSigningSecret, hmacKeys } from '../providers/standard-webhooks.js'
import { shapeForSlack, shapeForStandard } from './event-in-body.js'
import type { Shape } from './event-in-body.js'

type Headers = Record<string, string>

/** What a provider's `sign` gets. */
interface Unsigned {
  event: string
  delivery: string
  body: string
  secret: Buffer | undefined
}

export interface Sender {
  /** Its name for a push, unless that is `push`. */
  pushEvent?: string
  /** Whether it signs a form's decoded `payload` field in place of the body. */
  signsField?: boolean
  shape?: Shape
  sign: (unsigned: Unsigned) => Headers | Promise<Headers>
}

const now = (): string => String(Math.floor(Date.now() / 1000))

function hex(secret: Buffer | undefined, text: string, hash = 'sha256'): string {
  return secret ? createHmac(hash, secret).update(text).digest('hex') : ''
}

function eventHeaders(prefix: string, { event, delivery }: Unsigned): Headers {
  return { [`${prefix}-event`]: event, [`${prefix}-delivery`]: delivery }
}

/** Gogs and its descendants send their signature headers even when they have no secret. */
function asGogs(prefix: string, unsigned: Unsigned): Headers {
  return {
    ...eventHeaders('x-github', unsigned),
    ...eventHeaders(prefix, unsigned),
    [`${prefix}-signature`]: hex(unsigned.secret, unsigned.body),
  }
}

function asStandard({ delivery, body, secret }: Unsigned): Headers {
  const timestamp = now()
  const headers = { 'webhook-id': delivery, 'webhook-timestamp': timestamp }
  if (!secret) return headers
  const [key] = hmacKeys(secret)
  if (!key) throw new OptionError('`secret` starts with whsec_, so the rest must be base64.')
  const digest = createHmac('sha256', key).update(`${delivery}.${timestamp}.${body}`)
  return { ...headers, 'webhook-signature': `v1,${digest.digest('base64')}` }
}

const SENDERS: Record<ProviderName, Sender> = {
  github: {
    async sign(unsigned) {
      const { body, secret } = unsigned
      if (!secret) return eventHeaders('x-github', unsigned)
      // Octokit takes only text, and none that is empty.
      const asText = body !== '' && isUtf8(secret)
      return {
        ...eventHeaders('x-github', unsigned),
        'x-hub-signature-256': asText
          ? await sign(secret.toString(), body)
          : `sha256=${hex(secret, body)}`,
        'x-hub-signature': `sha1=${hex(secret, body, 'sha1')}`,
      }
    },
  },
  gitlab: {
    pushEvent: 'Push Hook',
    sign(unsigned) {
      const { event, delivery, secret } = unsigned
      const plain = secret && !isSigningSecret(secret)
      return {
        'x-gitlab-event': event,
        'x-gitlab-webhook-uuid': randomUUID(),
        'idempotency-key': delivery,
        ...asStandard(plain ? { ...unsigned, secret: undefined } : unsigned),
        ...(plain && { 'x-gitlab-token': secret.toString('latin1') }),
      }
    },
  },
  gitea: {
    signsField: true,
    sign: (unsigned) => ({
      ...asGogs('x-gitea', unsigned),
      ...asGogs('x-gogs', unsigned),
      'x-hub-signature-256': `sha256=${hex(unsigned.secret, unsigned.body)}`,
      'x-hub-signature': `sha1=${hex(unsigned.secret, unsigned.body, 'sha1')}`,
    }),
  },
  gogs: { signsField: true, sign: (unsigned) => asGogs('x-gogs', unsigned) },
  bitbucket: {
    pushEvent: 'repo:push',
    sign: ({ event, delivery, body, secret }) => ({
      'x-event-key': event,
      'x-request-uuid': delivery,
      ...(secret && { 'x-hub-signature': `sha256=${hex(secret, body)}` }),
    }),
  },
  slack: {
    shape: shapeForSlack,
    sign({ body, secret }) {
      const timestamp = now()
      return {
        'x-slack-request-timestamp': timestamp,
        ...(secret && { 'x-slack-signature': `v0=${hex(secret, `v0:${timestamp}:${body}`)}` }),
      }
    },
  },
  'standard-webhooks': { shape: shapeForStandard, sign: asStandard },
}

function builtInSender({ name }: Provider): Sender | undefined {
  return Object.hasOwn(SENDERS, name) ? SENDERS[name as ProviderName] : undefined
}

/** The event that a test means when it names none. */
export function defaultEvent(provider: Provider): string {
  return builtInSender(provider)?.pushEvent ?? 'push'
}

export function senderFor(provider: Provider): Sender {
  const sender = provider.sign ? { sign: provider.sign.bind(provider) } : builtInSender(provider)
  if (!sender) throw new OptionError(`\`provider\` ${provider.name} needs a \`sign\` method.`)
  return sender
}
