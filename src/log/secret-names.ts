// Tells from a name, or from its looks, that a value in a config is a secret.

const SECRET_NAME =
  /(token|secret|pass(word|wd|phrase|code)?|pwd?|auth|authorization|signature|credentials?)$|(api|access|auth|secret|hook)[-_]?key$|^key$/i

/** Whether a header, parameter or variable is named like one that carries a secret. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name)
}

const PUBLIC_NAME =
  /(^|[._-])(ref|branch|tag|action|event|event-key|state|status|kind|method|full_name)$/i

/** Whether a header or parameter is named like one whose value is safe to print. */
export function isPublicName(name: string): boolean {
  return PUBLIC_NAME.test(name)
}

const UUID_OR_LONG_WORD = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[a-z\d]{16,}/gi

/** Returns the parts of a URL's path that look generated, as an unguessable path is. */
export function findRandomParts(path: string): string[] {
  const parts = path.match(UUID_OR_LONG_WORD) ?? []
  // A name such as `myproject2deployment` has few changes between letters and digits.
  return parts.filter((part) => (part.match(/\d\D|\D\d/g)?.length ?? 0) >= 3)
}
