import { discardIfPromise } from './thenable.js'

/** A function that the user supplied threw, or returned what cannot be used. `cause` is the error. */
export class UserFunctionError extends Error {
  /** Such as `provider.event`. */
  readonly #option: string

  constructor(option: string, cause: unknown) {
    super(`\`${option}\` failed`, { cause })
    this.#option = option
  }

  get option(): string {
    return this.#option
  }

  /** Unlike `instanceof`, this runs no code of the value, which may be anything that was thrown. */
  static is(value: unknown): value is UserFunctionError {
    return typeof value === 'object' && value !== null && #option in value
  }
}

/** Runs `call`, and names the option if it throws. */
export function callUserFunction<Result>(option: string, call: () => Result): Result {
  try {
    return call()
  } catch (error) {
    throw new UserFunctionError(option, error)
  }
}

/** Returns the result of a function that must be synchronous, and throws if it is a promise. */
export function requireSync<Result>(result: Result, subject = 'it'): Result {
  if (!discardIfPromise(result)) return result
  throw new TypeError(`${subject} returned a promise, but must answer at once`)
}
