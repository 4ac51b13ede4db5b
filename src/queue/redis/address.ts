import { messageOf } from '../../log/text.js'
import { OptionError, kindOf } from '../../option-error.js'
import { QueueError } from '../errors.js'

export interface Address {
  readonly url: string
  /** The URL without its user, password and query. */
  readonly place: string
  /** Keeps only an error's text, since ioredis attaches the command, which may be the log-in. */
  explain(error: unknown): QueueError
}

function parse(text: string): { url: URL; passwords: string[] } | undefined {
  try {
    const url = new URL(text)
    // ioredis decodes both, and would throw later on a stray `%`.
    decodeURIComponent(url.username)
    const passwords = [decodeURIComponent(url.password), url.searchParams.get('password') ?? '']
    // A `/`, `?` or `#` in a password ends the host early, and leaves the `@` after it.
    const whole = /^(\/\d*)?$/.test(url.pathname) && !`${url.search}${url.hash}`.includes('@')
    if (!/^rediss?:$/.test(url.protocol) || !url.hostname || !whole) return undefined
    return { url, passwords: passwords.filter(Boolean) }
  } catch {
    return undefined
  }
}

export function addressOf(option: unknown): Address {
  const parsed = typeof option === 'string' ? parse(option) : undefined
  if (!parsed) {
    throw new OptionError(
      '`url` must look like redis://user:password@host:6379/0 or the same with rediss://, with ' +
        'any special characters in the password percent-encoded' +
        (option && typeof option === 'string' ? '.' : `, but is ${kindOf(option)}.`),
    )
  }
  const { url, passwords } = parsed
  const place = `${url.protocol}//${url.hostname}:${url.port || 6379}/${Number(url.pathname.slice(1))}`
  return {
    url: url.href,
    place,
    explain(error) {
      if (error instanceof QueueError) return error
      // Connecting to a name with several addresses fails with a code and no message.
      const text = messageOf(error) || String((error as { code?: unknown }).code)
      const safe = passwords.reduce((rest, password) => rest.replaceAll(password, '***'), text)
      return new QueueError(`${place} cannot be used: ${safe.replace(/\.$/, '')}.`)
    },
  }
}
