import { escapeJson } from '../log/text.js'

/** HTML that is safe to send. Anything else that goes into a template is escaped. */
export class Markup {
  readonly text: string

  constructor(text: string) {
    this.text = text
  }
}

type Part = Markup | string | number | false | undefined | readonly Part[]

/** `escapeJson` makes control characters and direction marks visible, and keeps line breaks. */
function escape(text: string): string {
  return escapeJson(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
}

function render(part: Part): string {
  if (part instanceof Markup) return part.text
  if (part === false || part === undefined) return ''
  return typeof part === 'object' ? part.map(render).join('') : escape(String(part))
}

/** Not named `html`, since Prettier would then reflow the templates, `<pre>` included. */
export function markup(template: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(template.reduce((done, next, at) => done + render(parts[at - 1]) + next))
}
