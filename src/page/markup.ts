/** HTML that is safe to send. Anything else that goes into a template is escaped. */
export class Markup {
  readonly text: string

  constructor(text: string) {
    this.text = text
  }
}

type Part = Markup | string | number | false | undefined | readonly Part[]

// Control characters, and the marks that would reverse the text around them.
const UNSEEN = /(?![\t\n\r])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu

function escape(text: string): string {
  return text
    .replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`)
    .replace(UNSEEN, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

function textOf(part: Part): string {
  if (part instanceof Markup) return part.text
  if (part === false || part === undefined) return ''
  return typeof part === 'object' ? part.map(textOf).join('') : escape(String(part))
}

/** Not named `html`, since Prettier would then reflow the templates, `<pre>` included. */
export function markup(template: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(template.reduce((done, next, at) => done + textOf(parts[at - 1]) + next))
}
