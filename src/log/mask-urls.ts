// Masks the credentials that URLs carry, whether or not they are known secrets.

/** Masks the user and password of every URL in a text. A token may take the place of either. */
export function maskLogins(text: string): string {
  if (!text.includes('://')) return text
  // The `git` of ssh://git@host is no secret.
  return text.replace(/:\/\/([^\s/]+)@/g, (login, user) => (user === 'git' ? login : '://***@'))
}

/** Masks logins, and the value of parameters such as `token=…`. */
export function maskUrls(text: string): string {
  return maskLogins(text).replace(
    /(?<=(?:token|secret|password|key|sig|signature)=)[^\s&"'\\]+/gi,
    '***',
  )
}
