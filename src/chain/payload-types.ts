import type { GitHubEvents, GitHubField } from '../providers/github-events.js'

/**
 * Fields that your hooks add to the payload for the next hook.
 *
 * @example
 * ```ts
 * declare module 'hookline' {
 *   interface PayloadAdditions { buildId?: string }
 * }
 * ```
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- users fill it
export interface PayloadAdditions {}

/** An event such as `'push'`, an event and action such as `'issues.opened'`, or `'*'`. */
export type EventName = keyof GitHubEvents | '*' | (string & Record<never, never>)

interface Account {
  id?: number
  login?: string
}

interface CommonFields {
  action?: string | undefined
  ref?: string | null
  before?: string | null
  after?: string | null
  sender?: Account | null
  organization?: Account | null
  installation?: { id?: number } | null
  repository?: {
    id?: number
    name?: string
    full_name?: string
    owner?: Account | null
    private?: boolean
    default_branch?: string
    html_url?: string
    clone_url?: string | null
    ssh_url?: string
  } | null
}

/** Any GitHub event. A field that no event has counts as a typo. */
type AnyGitHubPayload = CommonFields & {
  [Field in Exclude<GitHubField, keyof CommonFields>]?: unknown
}

/** An event that the types do not know, so that it may have any field. */
type UnknownPayload = CommonFields & Record<string, unknown>

/** Stands for the events of a sender other than GitHub, whatever their names. */
type OtherSender = '(other sender)'

/**
 * Stands for the events of a sender whose payload is a `Body`. It is a string type, so that every
 * type with an event parameter, such as `Hook` and `RunOptions`, carries the payload with it.
 */
export type TypedSender<Body> = string & { readonly '~payload': Body }

/**
 * What stands for a provider's events. Only one that is declared as a `Provider<Body>` has the key.
 * Its methods are not consulted: with a `parse` that returns text, hooks may still add a number.
 */
export type SenderOf<P> = [BodyOf<P>] extends [object]
  ? object extends BodyOf<P>
    ? OtherSender
    : TypedSender<BodyOf<P>>
  : OtherSender

type BodyOf<P> = P extends readonly (infer Item)[]
  ? BodyOf<Item>
  : '~payload' extends keyof P
    ? Exclude<P['~payload'], undefined>
    : unknown

/**
 * `GitHubEvents[E]`, written so that the compiler never intersects all payloads while `E` is
 * still open. That fails as "a union type that is too complex".
 */
type GitHubPayload<E extends string> = GitHubEvents extends Record<E, infer Body> ? Body : never

/** The payload of an event, or of any event by default. Its shape follows the sender. */
export type Payload<E extends string = string> = PayloadAdditions &
  (E extends keyof GitHubEvents
    ? GitHubPayload<E>
    : E extends TypedSender<infer Body>
      ? Body
      : E extends `${infer Event extends keyof GitHubEvents}.${string}`
        ? GitHubPayload<Event>
        : '*' extends E
          ? AnyGitHubPayload
          : UnknownPayload)

/** What a hook's `event` argument can be when `E` is accepted. */
export type EventArgument<E extends string> = E extends '*' | OtherSender | TypedSender<unknown>
  ? string
  : E extends `${infer Event}.${string}`
    ? Event extends keyof GitHubEvents
      ? Event
      : string
    : E

/** `E` if it carries a provider's own payload type. */
export type TypedOr<E, Otherwise> = [E] extends [never]
  ? Otherwise
  : [E] extends [TypedSender<unknown>]
    ? E
    : Otherwise

/** What types the payload under the key `Name` of an `on` for the provider `P`. */
export type RouteEvent<Name extends string, P, AppEvents extends string> = P extends 'github'
  ? Name
  : P extends string
    ? TypedOr<AppEvents, OtherSender>
    : SenderOf<P>
