import { findStrictJsonError } from '../server/config/json.js'
import { explainParseError } from '../server/config/syntax.js'
import { decodeText, readBytes } from '../server/config/text.js'
import { Failure, describeCause } from '../server/report.js'

/** Returns a payload's JSON text, with its spacing and long numbers intact. `-` is standard input. */
export function readPayload(path: string): string {
  const name = path === '-' ? 'Standard input' : path
  let text: string
  try {
    text = decodeText(readBytes(path === '-' ? 0 : path, { limitMiB: 25, pipes: true }))
  } catch (error) {
    throw new Failure(`${name} cannot be read: ${describeCause(error)}.`)
  }
  if (text.trim() === '') throw new Failure(`${name} is empty. Leave it out to send a sample.`)
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch {
    const { line, message } = explainParseError(text, findStrictJsonError(text))
    throw new Failure(`${name}:${line}: ${message}`)
  }
  if (typeof value === 'object' && value !== null) return text
  throw new Failure(`${name} must hold a JSON object or array.`)
}
