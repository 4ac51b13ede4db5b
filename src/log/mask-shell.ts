// Masks the credentials in a line of shell, by the names that they are passed under.
import { isSecretName } from './secret-names.js'

// The line may be in JSON, where a quote has a backslash. A value such as `$TOKEN` is no secret.
const QUOTE = String.raw`\\?["']`
const VALUE = String.raw`(?:(?<=["'])[^"'\\$][^"'\\]*|[^\s"'\\$][^\s"'\\&]*)`

/** Each has the text to keep, and within that the name. */
const NAMED_VALUES = [
  String.raw`((?<![\w-])--([\w-]+)[ =](?:${QUOTE})?)(?!-)${VALUE}`,
  String.raw`((?<![\w-])(\w+)=(?:${QUOTE})?)${VALUE}`,
  String.raw`((?<![\w-])(?:-H|--header)[ =]?${QUOTE}([\w-]+): ?(?:(?:Basic|Bearer|token) )?)(?! |Basic |Bearer |token )${VALUE}`,
].map((source) => new RegExp(source, 'g'))

const CURL_LOGIN = /((?<![\w-])(?:-u ?|--user[ =])(?:\\?["'])?)[^\s"'\\:$]+:(?!\$)[^\s"'\\]*/g

export function maskShellCredentials(line: string): string {
  const mask = (whole: string, kept: string, name: string): string =>
    isSecretName(name) ? `${kept}***` : whole
  return NAMED_VALUES.reduce((text, pattern) => text.replace(pattern, mask), line).replace(
    CURL_LOGIN,
    '$1***',
  )
}
