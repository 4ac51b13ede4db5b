import { messageOf } from '../log/text.js'
import { parseJson, payloadBytes, startsAsJson } from '../providers/payload.js'
import type { Provider, ProviderRequest } from '../providers/provider.js'
import { Refusal } from './outcome.js'

/** The payload, and the JSON that it was sent as, if it was. */
export function readPayload(
  provider: Provider,
  request: ProviderRequest,
): { payload: object; json: Buffer | undefined } | Refusal {
  try {
    if (!provider.parse) {
      const json = payloadBytes(request.body)
      return { payload: parseJson(json), json }
    }
    const payload: unknown = provider.parse(request)
    if (typeof payload !== 'object' || !payload) throw new Error('the provider gave no object')
    return { payload, json: startsAsJson(request.body) ? request.body : undefined }
  } catch (error) {
    return new Refusal('payload-invalid', () => messageOf(error))
  }
}
