import { describePastedText } from '../providers/pasted-text.js'
import type {
  Algorithm,
  AnyProvider,
  DeliveryHeaders,
  Provider,
  ProviderRequest,
  Verdict,
} from '../providers/provider.js'
import { isThenable } from '../thenable.js'
import { Refusal, refuseForError } from './outcome.js'
import type { SecretRequest } from './set-up/secret.js'

const WRONG_SECRET =
  'the signature does not match the body. Check that the sender and `secret` have the same ' +
  'secret, and that nothing in between changes the body'

export function findSignature(
  provider: AnyProvider,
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

/** Asks the user's `secret` function. */
export async function lookUpSecrets(
  lookUp: (request: SecretRequest) => Promise<Buffer[]>,
  { url, headers }: Pick<SecretRequest, 'url' | 'headers'>,
  provider: Provider,
): Promise<Buffer[] | Refusal> {
  try {
    const secrets = await lookUp({ headers, url, provider: provider.name })
    if (secrets.length > 0) return secrets
    return new Refusal('signature-mismatch', () => 'the `secret` function gave no secret for it')
  } catch (error) {
    return refuseForError('signature-mismatch', 'the `secret` function failed', error)
  }
}

type Checked = Refusal | undefined

/**
 * Tries each secret in turn. Returns `undefined` if one of them matches. The result is a promise only
 * if the provider's is.
 */
export function checkSignature(
  provider: AnyProvider,
  request: ProviderRequest,
  signature: string,
  secrets: readonly Buffer[],
): Checked | Promise<Checked> {
  const tryFrom = (index: number, cause: string): Checked | Promise<Checked> => {
    const secret = secrets[index]
    if (!secret) return mismatch(provider, signature, secrets, cause)
    const next = (verdict: Verdict): Checked | Promise<Checked> =>
      verdict === true ? undefined : tryFrom(index + 1, (verdict && verdict.cause) || cause)
    try {
      const verdict = provider.verify(request, signature, secret)
      return isThenable(verdict) ? verdict.then(next, notChecked) : next(verdict)
    } catch (error) {
      return notChecked(error)
    }
  }
  return tryFrom(0, WRONG_SECRET)
}

function notChecked(error: unknown): Refusal {
  return refuseForError('signature-mismatch', 'the signature could not be checked', error)
}

function mismatch(
  provider: AnyProvider,
  signature: string,
  secrets: readonly Buffer[],
  cause: string,
): Refusal {
  const explain = (): string =>
    [provider.explainMalformed?.(signature), cause + pastedTextHint(secrets)]
      .filter(Boolean)
      .join('. Also, ')
  return new Refusal('signature-mismatch', explain)
}

function pastedTextHint(secrets: readonly Buffer[]): string {
  const symptom = secrets.map((secret) => describePastedText(secret.toString())).find(Boolean)
  if (!symptom) return ''
  return `. ${secrets.length > 1 ? 'One' : 'The'} \`secret\` ${symptom}, and all of that counts as the secret`
}
