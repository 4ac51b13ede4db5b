import { messageOf } from '../log/text.js'
import { isThenable } from '../thenable.js'
import { invalidOption } from '../option-error.js'
import type {
  Algorithm,
  BuiltInProvider,
  DeliveryHeaders,
  Provider,
  ProviderRequest,
  Verdict,
} from '../providers/provider.js'
import { Refusal } from './outcome.js'
import type { SecretRequest, SecretSource } from './secret.js'

type Check = Refusal | undefined | Promise<Refusal | undefined>

const ALGORITHMS: readonly Algorithm[] = ['sha256', 'sha1']

export function compileAlgorithms(value: unknown = ALGORITHMS): readonly Algorithm[] {
  const list: unknown[] = Array.isArray(value) ? value : []
  const wrong = list.findIndex((name) => !ALGORITHMS.includes(name as Algorithm))
  if (list.length > 0 && wrong < 0) return ALGORITHMS.filter((name) => list.includes(name))
  throw wrong < 0
    ? invalidOption('algorithms', "a list of 'sha256', 'sha1' or both", value)
    : invalidOption(`algorithms[${wrong}]`, "'sha256' or 'sha1'", list[wrong])
}

export function findSignature(
  provider: Provider & Pick<BuiltInProvider, 'explainMissing'>,
  headers: DeliveryHeaders,
  algorithms: readonly Algorithm[],
): string | Refusal {
  return (
    provider.signature(headers, algorithms) ||
    new Refusal(
      'signature-missing',
      () =>
        provider.explainMissing?.(headers, algorithms) ??
        `it has no ${provider.name} signature, so the sender seems to have no secret. Set it there`,
    )
  )
}

function mismatch(cause: string, error?: unknown): Refusal {
  return new Refusal('signature-mismatch', () => cause, { error })
}

export async function lookUpSecrets(
  lookUp: Exclude<SecretSource, readonly Buffer[]>,
  request: SecretRequest,
): Promise<Buffer[] | Refusal> {
  try {
    const secrets = await lookUp(request)
    return secrets.length > 0 ? secrets : mismatch('the `secret` function gave no secret for it')
  } catch (error) {
    return mismatch(`the \`secret\` function failed: ${messageOf(error)}`, error)
  }
}

const WRONG_SECRET = mismatch(
  'the signature does not match the body. Check that the sender and `secret` have the same ' +
    'secret, and that nothing in between changes the body',
)

function unchecked(error: unknown): Refusal {
  return mismatch(`the signature could not be checked: ${messageOf(error)}`, error)
}

/**
 * Tries each secret in turn, and gives nothing once one vouches for the request. It stays
 * synchronous unless the provider is not.
 */
export function checkSignature(
  provider: Provider,
  request: ProviderRequest,
  signature: string,
  secrets: readonly Buffer[],
): Check {
  const tryFrom = (index: number, refusal: Refusal): Check => {
    const secret = secrets[index]
    if (!secret) return refusal
    const judge = (verdict: Verdict | undefined): Check => {
      if (verdict === true) return undefined
      return tryFrom(index + 1, verdict && verdict.cause ? mismatch(verdict.cause) : refusal)
    }
    try {
      const verdict = provider.verify(request, signature, secret)
      return isThenable(verdict) ? Promise.resolve(verdict).then(judge, unchecked) : judge(verdict)
    } catch (error) {
      return unchecked(error)
    }
  }
  return tryFrom(0, WRONG_SECRET)
}
