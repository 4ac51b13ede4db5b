import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseForm } from '../../../src/compat/adnanh/body/form.js'
import { parseJson } from '../../../src/compat/adnanh/body/json.js'
import { parseMultipart } from '../../../src/compat/adnanh/body/multipart.js'
import {
  ParseLimits,
  MalformedBody,
  find,
  toJson,
  toText,
} from '../../../src/compat/adnanh/body/tree.js'
import { parseXml } from '../../../src/compat/adnanh/body/xml.js'
import { fuzzing } from '../../support/fuzz.js'
import { multipart } from './hooks.js'

const holds = (...property) => fc.assert(fc.property(...property), fuzzing(300))
const soup = (...pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((some) => some.join(''))
const anyText = fc.string({
  unit: fc.oneof(
    fc.constantFrom(...'&<>"\'=+%;. \\'),
    fc.string({ unit: 'grapheme', minLength: 1, maxLength: 1 }),
  ),
})
const tree = (value) => parseJson(JSON.stringify(value), new ParseLimits())
const firstOfEach = (pairs) => new Map(pairs.toReversed())
const asBytes = (fields) =>
  new Map([...(fields ?? [])].map(([name, value]) => [name, Buffer.from(value).toString('latin1')]))

/** Gives nothing for what is refused as malformed. Any other error fails the test. */
function attempt(parse) {
  try {
    return parse(new ParseLimits())
  } catch (error) {
    if (!(error instanceof MalformedBody)) throw error
  }
}

test('JSON comes back as it was', () => {
  holds(
    fc.jsonValue({ stringUnit: 'binary', maxDepth: 5 }),
    fc.constantFrom('', '\t', ' \r'),
    (value, space) => {
      const text = JSON.stringify(value, undefined, space)
      expect(JSON.parse(toJson(parseJson(text, new ParseLimits())))).toEqual(JSON.parse(text))
    },
  )
})

test('a number keeps every digit', () => {
  holds(fc.stringMatching(/^-?(0|[1-9]\d{0,40})(\.\d{1,40})?([eE][+-]?\d{1,5})?$/), (number) => {
    expect(toJson(parseJson(`{"a": [ ${number} ]}`, new ParseLimits()))).toBe(`{"a":[${number}]}`)
  })
})

test('a list is JSON exactly where JSON.parse says so', () => {
  const inside = soup(...'{}":,\\-.e01 \n\f', '[]', '"a"', '"a":', 'null', 'true', '\\u00e9')
  holds(inside, (text) => {
    const parsed = attempt((limits) => parseJson(`[${text}]`, limits))
    if (parsed) expect(JSON.parse(toJson(parsed))).toEqual(JSON.parse(`[${text}]`))
    else expect(() => JSON.parse(`[${text}]`)).toThrow()
  })
})

test('a dot path finds the value at its end, and nothing beyond', () => {
  const name = fc.constantFrom('a', '', '0', '__proto__', 'length', 'literal', 'é -#')
  holds(fc.array(fc.oneof(name, fc.nat(3)), { minLength: 1 }), name, (steps, beyond) => {
    const wrap = (inner, step) =>
      typeof step === 'number' ? [...Array(step).fill(0), inner] : { [step]: inner, z: 0 }
    const root = tree(steps.reduceRight(wrap, 42))
    expect(toText(find(root, steps.join('.')).value)).toBe('42')
    expect(find(root, [...steps, beyond].join('.'))).toBeUndefined()
  })
})

test('a form gives the first value of each name', () => {
  holds(fc.array(fc.tuple(anyText, anyText)), (pairs) => {
    const text = new URLSearchParams(pairs).toString()
    expect(parseForm(text, 'form', new ParseLimits())).toEqual(firstOfEach(pairs))
  })
})

test('a query loses only its broken pairs, which spoil a form', () => {
  holds(soup(...'ab=&+;%', '%41', '%4', '%C3%A9'), (text) => {
    const sound = text
      .split('&')
      .filter((pair) => !/;|%(?![\da-f]{2})/i.test(pair))
      .join('&')
    const expected = firstOfEach([...new URLSearchParams(sound)])
    const query = parseForm(text, 'query', new ParseLimits())
    expect(new Map([...query].map(([name, value]) => [name, value.toString()]))).toEqual(expected)
    expect(attempt((limits) => parseForm(text, 'form', limits))).toEqual(
      sound === text ? query : undefined,
    )
  })
})

const content = soup(
  ...'\r\n\0\xff-=a',
  '\r\n',
  '\r\n\r\n',
  '--b0',
  'y--b0.(x)--',
  '\r\n--b0.(x)y',
  '\r\n--b0.(x)--y',
)
const parts = fc.array(fc.tuple(fc.constantFrom('a', 'b;c', 'd=e', '__proto__'), content), {
  maxLength: 4,
})
const sentAs = (pairs, end?) =>
  multipart(
    pairs.map(([name, value]) => [`name="${name}"`, value]),
    end,
  )
const readParts = (body, limits = new ParseLimits()) =>
  parseMultipart(body, sentAs([]).headers['content-type'], [], limits)

test('multipart values keep every byte', () => {
  holds(parts, fc.constantFrom('\r\n', '\n'), (pairs, end) => {
    expect(asBytes(readParts(sentAs(pairs, end).body))).toEqual(firstOfEach(pairs))
  })
})

test('a multipart form that is cut short is refused', () => {
  holds(
    parts.filter((pairs) => !pairs.join().includes('(x)--')),
    fc.nat(),
    (pairs, cut) => {
      const { body } = sentAs(pairs)
      expect(() => readParts(body.subarray(0, cut % (body.length - 2)))).toThrow(MalformedBody)
    },
  )
})

test('quoted-printable gives the bytes back', () => {
  holds(fc.array(fc.tuple(fc.nat(255), fc.boolean())), (bytes) => {
    const lines = bytes.map(
      ([byte, breaks]) => `=${Buffer.of(byte).toString('hex')}${breaks ? '=\r\n' : ''}`,
    )
    const { body } = multipart([
      ['name=a\r\nContent-Transfer-Encoding: quoted-printable', lines.join('')],
    ])
    expect(Buffer.from(readParts(body).get('a'))).toEqual(Buffer.from(bytes.map(([byte]) => byte)))
  })
})

test('a damaged multipart form is read or refused, and nothing else', () => {
  holds(
    parts,
    fc.nat(),
    fc.nat(20),
    soup(...'\r\n":; *=', '--b0.(x)'),
    (pairs, place, lost, added) => {
      const text = sentAs(pairs).body.toString('latin1')
      const at = place % text.length
      const body = Buffer.from(text.slice(0, at) + added + text.slice(at + lost), 'latin1')
      const fields = attempt((limits) => readParts(body, limits))
      for (const value of asBytes(fields).values())
        expect(body.includes(value, 0, 'latin1')).toBe(true)
    },
  )
})

const escaped = (text) => text.replace(/[<&"]/g, (mark) => `&#${mark.charCodeAt(0)};`)
const words = anyText.map((text) => `(${text})`)
const { element } = fc.letrec((tie) => ({
  element: fc.record({
    name: fc.constantFrom('a', 'b', 'é.1', 'toString'),
    attribute: fc.option(words),
    inside: fc.oneof({ maxDepth: 3 }, words, fc.array(tie('element'), { maxLength: 3 })),
  }),
}))

function xmlOf({ name, attribute, inside }) {
  const body = Array.isArray(inside) ? inside.map(xmlOf).join('\n<!-- < -->') : escaped(inside)
  return `<${name}${attribute ? ` k="${escaped(attribute)}"` : ''}>${body}</${name}>`
}

function shapeOf({ attribute, inside }) {
  const fields = new Map(attribute ? [['-k', attribute]] : [])
  if (!Array.isArray(inside)) return attribute ? fields.set('#text', inside) : inside
  for (const { name } of inside) {
    const same = inside.filter((child) => child.name === name).map(shapeOf)
    fields.set(name, same.length > 1 ? same : same[0])
  }
  return fields.size > 0 ? fields : ''
}

test('XML has the shape of its elements, and is refused when cut short', () => {
  holds(element, fc.nat(), (root, cut) => {
    const text = xmlOf(root)
    expect(parseXml(text, new ParseLimits())).toEqual(new Map([[root.name, shapeOf(root)]]))
    expect(() => parseXml(text.slice(0, cut % text.length), new ParseLimits())).toThrow(
      MalformedBody,
    )
  })
})

test('no arrangement of markup expands an entity', () => {
  const markup = soup(
    ...'<>&"\'[]/ ',
    '<b>',
    '</b>',
    '<b k="&e;"/>',
    '&e;',
    '&#x110000;',
    '<!--',
    '-->',
    '<![CDATA[',
    ']]>',
    '<?',
    '?>',
    '<!',
  )
  holds(markup, (text) => {
    const source = `<!DOCTYPE a [<!ENTITY e "expanded">]><a>${text}</a>`
    expect(toJson(attempt((limits) => parseXml(source, limits)) ?? null)).not.toContain('expanded')
  })
})
