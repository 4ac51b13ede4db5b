/** A shorter secret turns up by chance inside other text, such as PATH. */
const DISTINCTIVE_LENGTH = 8

export type Secrets = readonly (Buffer | string)[]
export type Environment = Readonly<Record<string, string | undefined>>

function textsOf(secrets: Secrets): string[] {
  return secrets.map((secret) => secret.toString().trim()).filter((text) => text !== '')
}

/** The variables that are set and hold no secret: neither alone, in a list, nor in other text. */
export function withoutSecrets(env: Environment, secrets: Secrets): Record<string, string> {
  const texts = textsOf(secrets)
  // A secret of random bytes gets into a variable only in some encoding.
  const encoded = secrets
    .filter((secret) => typeof secret !== 'string')
    .filter((secret) => secret.length >= DISTINCTIVE_LENGTH)
    .flatMap((secret) => [secret.toString('hex'), secret.toString('base64')])
  const forms = [...texts, ...encoded]
  const holds = (value: string, form: string): boolean =>
    form.length >= DISTINCTIVE_LENGTH
      ? value.includes(form)
      : value.trim() === form || value.split(/[\s,]/).includes(form)
  const kept = Object.entries(env).filter(
    (entry): entry is [string, string] =>
      entry[1] !== undefined && !forms.some((form) => holds(entry[1] ?? '', form)),
  )
  return Object.fromEntries(kept)
}

/** Hides the user and password of any URL. A token may stand in the place of either. */
export function maskLogins(text: string): string {
  return text.includes('://') ? text.replace(/:\/\/(?!git@[^@]*$)[^\s/]*@/g, '://***@') : text
}

/** Gives the function that makes a line fit for a log or an answer. */
export function maskerOf(secrets: Secrets): (line: string) => string {
  const texts = textsOf(secrets).filter((text) => text.length >= DISTINCTIVE_LENGTH)
  return (line) => maskLogins(texts.reduce((rest, text) => rest.replaceAll(text, '***'), line))
}
