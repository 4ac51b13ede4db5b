// Tells from its name whether a value in a config is a secret.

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
