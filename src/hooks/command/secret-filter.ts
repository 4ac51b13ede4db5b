import { maskSpans } from '../../log/secret-search.js'
import type { SecretSearch } from '../../log/secrets.js'

/** Masks the secrets in one stream of text. A secret may be split over chunks and over lines. */
export class SecretFilter {
  readonly #search: SecretSearch
  #held = ''
  /** How much of `#held` belongs to a secret whose `***` has been returned. */
  #masked = 0

  constructor(search: SecretSearch) {
    this.#search = search
  }

  /** Returns the masked text, less an end that may be the start of a secret. */
  write(chunk: string): string {
    const text = this.#held + chunk
    const { spans, unfinishedAt } = this.#search.find(text)
    const lineStart = Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1
    const cut = Math.min(unfinishedAt, Math.max(lineStart, text.length - this.#search.longest()))
    const begun = spans.filter(({ start }) => start < cut)
    const result = maskSpans(text.slice(0, cut), begun, this.#masked)
    this.#masked = begun.reduce(
      (last, { end }) => Math.max(last, end - cut),
      Math.max(this.#masked - cut, 0),
    )
    this.#held = text.slice(cut)
    return result
  }

  /** Returns what was held back. Writing may go on afterwards. */
  flush(): string {
    const result = maskSpans(this.#held, this.#search.find(this.#held).spans, this.#masked)
    this.#held = ''
    this.#masked = 0
    return result
  }
}
