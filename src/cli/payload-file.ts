import { faultInStrictJson } from '../server/config/json.js'
import { explainFault } from '../server/config/syntax.js'
import { decodeText, readBytes } from '../server/config/text.js'
import { Failure, causeOf } from '../server/report.js'

/** A payload's JSON text, in which spacing and every digit are kept. `-` is standard input. */
export function readPayload(path: string): string {
  const name = path === '-' ? 'Standard input' : path
  let text: string
  try {
    text = decodeText(readBytes(path === '-' ? 0 : path, { limitMiB: 25, pipes: true }))
  } catch (error) {
    throw new Failure(`${name} cannot be read: ${causeOf(error)}.`)
  }
  if (text.trim() === '') throw new Failure(`${name} is empty. Leave it out to send a sample.`)
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch {
    const { line, message } = explainFault(text, faultInStrictJson(text))
    throw new Failure(`${name}:${line}: ${message}`)
  }
  if (typeof value === 'object' && value !== null) return text
  throw new Failure(`${name} must hold a JSON object or array.`)
}
