// Turns each marked variable of a shell script into the expansion that yields its exact value in that
// position. Values never enter the script's text, so a bug here cannot make one run as code.
import { MAX_DEPTH } from '../../server/config/syntax.js'
import { Failure } from '../../server/report.js'

/** Surrounds a variable's name. No config can contain it. */
export const MARK = '\0'

const KEEPS_COMMAND_OPEN = /^(?:(?:if|then|elif|else|do|while|until|!|\{)$|[a-z_]\w*=)/i
const END_OF_WORD = /[ \t\n;&|()<>]/

interface HereDocument {
  delimiter: string
  quoted: boolean
  stripsTabs: boolean
}

/** Returns the script, and the programs that it runs. Throws a `Failure` if it cannot be made safe. */
export function quoteVariables(text: string): { script: string; programs: string[] } {
  const programs: string[] = []
  return { script: new ShellRewriter(text, programs, 0).commands(false), programs }
}

function unsafe(where: string): Failure {
  return new Failure(`A placeholder cannot be kept as data ${where}`)
}

/** Each method reads one construct of POSIX shell, and returns it rewritten. */
class ShellRewriter {
  readonly #text: string
  readonly #programs: string[]
  #depth: number
  #at = 0

  constructor(text: string, programs: string[], depth: number) {
    this.#text = text
    this.#programs = programs
    this.#depth = depth
  }

  /** `pattern` must be sticky. */
  #take(pattern: RegExp): string {
    pattern.lastIndex = this.#at
    const taken = pattern.exec(this.#text)?.[0] ?? ''
    this.#at += taken.length
    return taken
  }

  get #next(): string {
    return this.#text[this.#at] ?? ''
  }

  #inner(text: string): ShellRewriter {
    return new ShellRewriter(text, this.#programs, this.#depth)
  }

  #close(pattern: RegExp, what: string): string {
    const taken = this.#take(pattern)
    if (!taken) throw new Failure(`${what} is not closed`)
    return taken
  }

  /** Reads to the end, or to the `)` that closes a `$(`. */
  commands(substituted: boolean): string {
    const open: string[] = []
    const documents: HereDocument[] = []
    let starts = true
    let out = ''
    while (this.#next && !(substituted && this.#next === ')' && open.length === 0)) {
      let token: string
      if ((token = this.#take(/[ \t]+|\\\n|#[^\n]*/y))) out += token.replaceAll(MARK, '')
      else if ((token = this.#take(/\d*<<(?!<)-?[ \t]*/y))) {
        const document = this.#delimiter(token.includes('-'))
        documents.push(document)
        out += token + this.#endMarker(document)
      } else if ((token = this.#take(/\d*[<>]+[&|]?[ \t]*/y))) out += token + this.#word()
      else if ((token = this.#take(/[\n;&|()]/y))) {
        if (token === '(') open.push(token)
        // Inside `case`, a lone `)` ends a pattern.
        if (token === ')' && open.at(-1) === '(') open.pop()
        out += token
        if (token === '\n') for (const one of documents.splice(0)) out += this.#hereDocument(one)
        starts = true
      } else {
        out += token = this.#word()
        if (!starts || KEEPS_COMMAND_OPEN.test(token)) continue
        if (token === 'case') open.push(token)
        else if (token === 'esac') open.pop()
        else this.#programs.push(token)
        starts = false
      }
    }
    if (documents.length > 0) throw new Failure('A here-document is not closed')
    return out
  }

  #word(end = END_OF_WORD): string {
    let out = ''
    while (this.#next && !end.test(this.#next)) {
      if (this.#next === MARK) out += `"${this.#piece(false)}"`
      else if (this.#take(/"/y)) out += `"${this.#expanding('"')}${this.#close(/"/y, 'A " quote')}`
      else if (this.#next === "'") {
        out += this.#close(/'[^']*'/y, "A ' quote").replace(/\0(\w+)\0/g, `'"$\{$1}"'`)
      } else if (this.#take(/\$'/y)) throw unsafe("near $'…', which shells read differently")
      else out += this.#piece(false)
    }
    return out
  }

  /** Reads text as in double quotes, up to a character of `ends`. */
  #expanding(ends: string): string {
    let out = ''
    while (this.#next && !ends.includes(this.#next)) out += this.#piece(ends === '"')
    return out
  }

  #piece(inQuotes: boolean): string {
    const variable = this.#take(/\0\w+\0/y)
    if (variable) return `\${${variable.slice(1, -1)}}`
    if (this.#take(/[$\\]\0/y)) throw unsafe('right after $ or \\')
    if (++this.#depth > MAX_DEPTH) {
      throw new Failure(`It is nested deeper than the limit of ${MAX_DEPTH} levels`)
    }
    const out = this.#expansion(inQuotes) ?? this.#take(/\\.|\$\$|./sy)
    this.#depth--
    return out
  }

  #expansion(inQuotes: boolean): string | undefined {
    const start = this.#at
    if (this.#take(/\$\((?!\()/y)) return `$(${this.commands(true)}${this.#close(/\)/y, 'A $(')}`
    if (this.#next === '`') return this.#backticks(inQuotes)
    const opening = this.#take(/\$\(\(|\$\{/y)
    if (!opening) return undefined
    if (opening === '${') {
      // In double quotes, an apostrophe in ${…} is plain text.
      this.#word(inQuotes ? /['}]/ : /\}/)
      while (this.#take(/'/y)) this.#word(/['}]/)
      this.#close(/\}/y, 'A ${')
    } else {
      for (let depth = 2; depth > 0;) {
        this.#expanding('()')
        depth += this.#close(/[()]/y, 'A $((') === '(' ? 1 : -1
      }
    }
    const whole = this.#text.slice(start, this.#at)
    if (!whole.includes(MARK)) return whole
    throw unsafe(opening === '${' ? 'inside ${…}' : 'in arithmetic')
  }

  /** Backticks become `$(…)`, in which nothing needs escaping. */
  #backticks(inQuotes: boolean): string {
    const whole = this.#close(/`(?:[^`\\]|\\.)*`/sy, 'A ` quote')
    const inside = whole.slice(1, -1).replace(inQuotes ? /\\([$`\\"])/g : /\\([$`\\])/g, '$1')
    const script = this.#inner(inside).commands(false)
    return whole.includes(MARK) ? `$( ${script}\n)` : whole
  }

  #delimiter(stripsTabs: boolean): HereDocument {
    const word = this.#take(/(?:'[^'\n]*'|"[^"\n]*"|\\.|[^\s;&|()<>'"\\])+/y)
    if (word.includes(MARK)) throw unsafe("in a here-document's delimiter")
    if (!word) throw new Failure('A << has no delimiter')
    const delimiter = word.replace(/'([^']*)'|"([^"]*)"|\\(.)/g, '$1$2$3')
    return { delimiter, quoted: delimiter !== word, stripsTabs }
  }

  /** A quoted delimiter stops all expansion, so it is replaced by a plain one that no line matches. */
  #endMarker({ delimiter, quoted }: HereDocument): string {
    if (!quoted) return delimiter
    let end = 'END'
    while (this.#text.includes(end)) end += '_'
    return end
  }

  #hereDocument(document: HereDocument): string {
    const { delimiter, quoted, stripsTabs } = document
    let body = ''
    for (;;) {
      const line = this.#close(
        quoted ? /[^\n]+\n?|\n/y : /(?:\\.|[^\n])+\n?|\n/sy,
        'A here-document',
      )
      if ((stripsTabs ? line.replace(/^\t+/, '') : line).replace(/\n$/, '') === delimiter) break
      body += quoted ? line.replace(/[$`\\]/g, '\\$&') : line
    }
    return `${this.#inner(body).#expanding('')}${this.#endMarker(document)}\n`
  }
}
