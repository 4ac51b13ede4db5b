/// <reference types="node" preserve="true" />

/**
 * A request's headers, with names in lower case.
 * @inline
 */
export type DeliveryHeaders = Readonly<Record<string, string | string[] | undefined>>

/**
 * A hash that a signature may use.
 * @inline
 */
export type Algorithm = 'sha256' | 'sha1'

/** One ref that a push moved, in the same shape for every forge. */
export interface Push {
  /** The qualified name, such as `refs/heads/main`. */
  ref: string
  kind: 'branch' | 'tag'
  /** The name without `refs/heads/` or `refs/tags/`. */
  name: string
  /** The object that the ref named before. All zeros for a new ref, `''` if the sender omits it. */
  before: string
  /** The object that the ref names now. All zeros for a deleted ref, and in Gitea's test push. */
  after: string
  deleted: boolean
}

/** The repository that a delivery is about. Both fields are empty when it names none. */
export interface Repository {
  /** Such as `octo-org/site`. */
  fullName: string
  /** Clone URLs first, then the web page. */
  urls: string[]
}

/** A request whose body has been read. */
export interface ProviderRequest {
  readonly method: string
  readonly url: string
  readonly headers: DeliveryHeaders
  /** The bytes received. */
  readonly body: Buffer
  /** The same as text, only when the host had already decoded it. */
  readonly text?: string | undefined
}

/**
 * Only `true` lets a delivery in. A `cause` goes to the log, so it must hold no secret.
 * @inline
 */
export type Verdict = boolean | { cause: string }

/** What one sender's headers, signature and payload mean. Hooks get their payload as a `Body`. */
export interface Provider<Body extends object = object> {
  /** What hooks see as `context.provider`. */
  readonly name: string
  /** For the compiler alone: it carries `Body` to the hooks. Do not set it. */
  readonly '~payload'?: Body
  /** Whether these headers are this sender's. Needed when the provider is one of a list. */
  recognizes?(headers: DeliveryHeaders): boolean
  /** The event's name. */
  event?(headers: DeliveryHeaders): string | undefined
  /** The id that stays the same when a delivery is sent again. */
  delivery?(headers: DeliveryHeaders): string | undefined
  /** The signature that decides. Returning `undefined` refuses the request before its body is read. */
  signature(headers: DeliveryHeaders, algorithms: readonly Algorithm[]): string | undefined
  /** Checks that signature against one secret, in constant time. */
  verify(request: ProviderRequest, signature: string, secret: Buffer): Verdict | Promise<Verdict>
  /**
   * Turns a body into the payload, or throws an error that says why not without quoting it.
   * The default reads JSON, or a form whose `payload` field is JSON.
   */
  parse?(request: ProviderRequest): Body
  /** For a sender that names the event or the delivery in the payload. It overrules the headers. */
  identify?(payload: Body): { event?: string | undefined; delivery?: string | undefined }
  /** For a sender that tests the URL: the text to answer with, in place of running hooks. */
  challenge?(payload: Body): string | undefined
  /** Becomes `context.pushes`. */
  pushes?(payload: Body, event: string): Push[]
  /** Becomes `context.repository`. */
  repository?(payload: Body): Repository
  /** The headers that the sender would write. Only `hookline/testing` calls it. */
  sign?(delivery: {
    event: string
    delivery: string
    body: string
    secret: Buffer | undefined
  }): Record<string, string> | Promise<Record<string, string>>
}

/** What the built-in providers know beyond the public interface. */
export interface BuiltInProvider extends Provider {
  /** The sender's name in messages, such as `GitHub`. */
  readonly title: string
  /** How long the sender waits for an answer, by default. */
  readonly timeoutMs: number
  recognizes(headers: DeliveryHeaders): boolean
  /** For the log: why `signature` found none, and the fix. */
  explainMissing(headers: DeliveryHeaders, algorithms: readonly Algorithm[]): string
  /** For the log: why this signature could match no secret, if its form shows that. */
  explainMalformed?(signature: string): string | undefined
  /** For an event name that this sender never uses: the names that it uses instead, if any. */
  suggestEventNames?(name: string): readonly string[] | undefined
  /** The names that it is known to send, to find typos by. It may send others. */
  readonly knownEvents?: () => readonly string[]
  /** Whether the sender takes anything but an empty 200 for an error, or shows it to its user. */
  needsEmptyAnswer?(payload: object): boolean
}

/** A built-in provider, or a user's own. */
export type AnyProvider = Provider & Partial<BuiltInProvider>

/** A header's value as one text, and `''` when it is absent. */
export function header(headers: DeliveryHeaders, name: string): string {
  const value = headers[name]
  if (typeof value === 'string') return value
  // A host that makes up its requests, such as serverless-http, may give a number.
  return Array.isArray(value) ? value.join(', ') : String(value ?? '')
}
