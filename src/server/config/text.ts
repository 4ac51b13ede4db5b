// The one place where files become text, however an editor saved them.
import { Buffer, isUtf8 } from 'node:buffer'
import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs'
import { Failure } from '../report.js'

const MiB = 1024 * 1024

/** Reads no more than the limit. A pipe can be read only once, and may block, so it is opt-in. */
export function readBytes(path: string | 0, { limitMiB = 1, pipes = false } = {}): Buffer {
  const flags = constants.O_RDONLY | (pipes ? 0 : constants.O_NONBLOCK)
  const descriptor = path === 0 ? 0 : openSync(path, flags)
  try {
    const stats = fstatSync(descriptor)
    if (stats.isDirectory()) throw new Failure('it is a folder')
    if (!pipes && !stats.isFile()) throw new Failure('it is not a regular file')
    const chunks: Buffer[] = []
    for (let size = 0; size <= limitMiB * MiB;) {
      const chunk = Buffer.allocUnsafe(64 * 1024)
      const length = readSync(descriptor, chunk)
      if (length === 0) return Buffer.concat(chunks)
      chunks.push(chunk.subarray(0, length))
      size += length
    }
    throw new Failure(`it is larger than the limit of ${limitMiB} MiB`)
  } finally {
    if (path !== 0) closeSync(descriptor)
  }
}

/** UTF-8 or UTF-16, with or without a byte order mark. A code page is never guessed. */
export function decodeText(bytes: Buffer): string {
  const head = bytes.subarray(0, 4).toString('hex')
  if (/^(fffe0000|0000feff|..000000|000000..)$/.test(head)) {
    throw new Failure('it is UTF-32 or not text. Save it as UTF-8')
  }
  const utf16 = /^(fffe|..00)/.test(head) ? 'utf-16le' : /^(feff|00)/.test(head) && 'utf-16be'
  if (!utf16 && !isUtf8(bytes)) {
    const lines = bytes.toString('latin1').split(/\r\n?|\n/)
    const line = lines.findIndex((one) => !isUtf8(Buffer.from(one, 'latin1'))) + 1
    throw new Failure(`line ${line} is not UTF-8, but perhaps Windows-1252. Save it as UTF-8`)
  }
  let text: string
  try {
    text = new TextDecoder(utf16 || 'utf-8', { fatal: true }).decode(bytes)
  } catch {
    throw new Failure('it starts as UTF-16 but does not go on so. Save it as UTF-8')
  }
  if (text.includes('\0')) throw new Failure('it holds NUL bytes, so it is not text')
  // Some tools add a byte order mark to a file that already has one.
  return text.replace(/^\ufeff+/, '')
}

/** Editors and `echo` end a file with a line end that is not part of the secret in it. */
export function withoutLineEnd(text: string): string {
  let end = text.length
  while (text[end - 1] === '\n' || text[end - 1] === '\r') end--
  return text.slice(0, end)
}
