import type { operations } from '@octokit/openapi-webhooks-types'

// Octokit's keys look like `issue-comment/created`. The compiler derives GitHub's own names from
// them, such as `issue_comment.created`, so the map always follows the installed description.
type Operation = keyof operations
type Underscored<Key> = Key extends `${infer Head}-${infer Rest}`
  ? `${Head}_${Underscored<Rest>}`
  : Key & string
type EventOf<Key> = Underscored<Key extends `${infer Event}/${string}` ? Event : Key>
type BodyOf<Key extends Operation> = operations[Key]['requestBody']['content']['application/json']
type ActionOf<Body> = 'action' extends keyof Body
  ? string extends Body['action']
    ? never
    : Body['action'] & string
  : never

/** The payload of each GitHub event, by `event` and by `event.action`. */
export type GitHubEvents = {
  [Key in Operation as EventOf<Key> | `${EventOf<Key>}.${ActionOf<BodyOf<Key>>}`]: BodyOf<Key>
}

type KeysOf<Body> = Body extends unknown ? keyof Body : never

/** Every top-level field that some GitHub event has. */
export type GitHubField = KeysOf<BodyOf<Operation>>
