import { spawnSync } from 'node:child_process'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { ControlCodeFilter } from '../../src/hooks/command/control-codes.js'
import { readLines } from '../../src/hooks/command/lines.js'
import { maskLogins } from '../../src/log/mask-urls.js'
import { escapeJson, oneLine } from '../../src/log/text.js'
import { valueAtPath } from '../../src/hooks/dot-path.js'
import { isRefName } from '../../src/hooks/git/options.js'
import { compileGlob } from '../../src/hooks/glob.js'
import { isHttpsOrSsh, sameRepository } from '../../src/hooks/repository-url.js'
import { fuzzing } from '../support/fuzz.js'

const madeOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), minLength: 1 })
const word = fc.stringMatching(/^x[a-z\d_-]{1,8}$/)

test('lines lose no character, however the bytes are cut', () => {
  const text = madeOf('a', 'é', '😀', ' ', '\n', '\r\n', '😀'.repeat(3000), 'b'.repeat(5001))
  const property = fc.property(text, fc.integer({ min: 1, max: 20_000 }), (whole, size) => {
    const lines = []
    const reader = readLines((line) => lines.push(line))
    const bytes = Buffer.from(whole)
    for (let at = 0; at < bytes.length; at += size) reader.write(bytes.subarray(at, at + size))
    reader.flush()
    expect(lines.join('') === whole.replace(/[\r\n]/g, '')).toBe(true)
    expect(lines.every((line) => line.length <= 8192 && line.isWellFormed())).toBe(true)
  })
  fc.assert(property, fuzzing(100))
})

test('a secret is masked wherever a long line is cut', () => {
  const size = fc.integer({ min: 1000, max: 70_000 })
  const property = fc.property(fc.nat(100), size, (offset, size) => {
    const lines = []
    const mask = (text) => text.replaceAll('S'.repeat(40), '***')
    const reader = readLines((line) => lines.push(line), mask)
    const bytes = Buffer.from('x'.repeat(offset) + `${'S'.repeat(40)}x`.repeat(2000))
    for (let at = 0; at < bytes.length; at += size) reader.write(bytes.subarray(at, at + size))
    reader.flush()
    expect(lines.join('').includes('S')).toBe(false)
  })
  fc.assert(property, fuzzing(30))
})

test('colour codes go, and nothing else does, however the bytes are cut', () => {
  const codes = ['\x1b[0m', '\x1b[38;5;208m', '\x1b[?25l', '\x1b(B']
  const pieces = fc.array(fc.constantFrom(...codes, 'm', '[', 'é', '—', '\n', '\0', '\x1b!'))
  const property = fc.property(pieces, fc.integer({ min: 1, max: 20 }), (pieces, size) => {
    const [filter, bytes, cleaned] = [new ControlCodeFilter(), Buffer.from(pieces.join('')), []]
    for (let at = 0; at < bytes.length; at += size) {
      cleaned.push(filter.clean(bytes.subarray(at, at + size)))
    }
    const text = pieces.filter((piece) => !codes.includes(piece)).join('')
    expect(Buffer.concat([...cleaned, filter.flush()]).toString()).toBe(text)
  })
  fc.assert(property, fuzzing(300))
})

test('past its limit, the filter replaces exactly what the log would escape', () => {
  const filter = new ControlCodeFilter()
  filter.clean(Buffer.alloc(4096))
  const all = Array.from({ length: 0x2100 }, (_, code) => String.fromCharCode(code))
  const characters = all.filter((character) => !'\r\n'.includes(character))
  const expected = characters.map((one) => (oneLine(one) === one ? one : '?')).join('')
  expect(filter.clean(Buffer.from(characters.join(''))).toString() === expected).toBe(true)
})

test('escaped JSON has the same value, and nothing that controls a terminal', () => {
  const text = madeOf('a', '\\', '"', '\n', '\x1b', '\x7f', '\x9b', '\u202e', '\u200f', '\u061c')
  const property = fc.property(fc.dictionary(text, text), (value) => {
    const json = escapeJson(JSON.stringify(value, undefined, 2))
    expect(JSON.parse(json)).toEqual(value)
    expect(json).toMatch(/^[ -~\n]+$/)
  })
  fc.assert(property, fuzzing(100))
})

test('a dot path finds what was put there, also under keys with dots', () => {
  const property = fc.property(fc.array(madeOf('a', 'b', '.', '0'), { minLength: 1 }), (keys) => {
    const nested = keys.reduceRight((inner, key) => ({ [key]: inner }), 'found')
    expect(valueAtPath(nested, keys.join('.'))).toBe('found')
    expect(valueAtPath(nested, `${keys.join('.')}.length`)).toBeUndefined()
  })
  fc.assert(property, fuzzing(200))
})

test('a name with no wildcard matches itself and nothing else', () => {
  const name = madeOf(...'ab/.()|"+$@!-').filter(isRefName)
  const property = fc.property(name, name, (one, other) => {
    const matches = compileGlob(one)
    expect([matches(one), matches(other)]).toEqual([true, one === other])
    const letters = one.replace(/[^ab]/g, '')
    expect(matches(letters)).toBe(letters === one)
  })
  fc.assert(property, fuzzing(300))
})

test('ref names are judged as git judges them', () => {
  const name = madeOf('a', 'a', 'b', 'é', '/', '.', '.lock', '@', '{', '-', ';', ...' :*^\\\n')
  const property = fc.property(name, (text) => {
    const short = text.slice(0, 6)
    const { status } = spawnSync('git', ['check-ref-format', `refs/heads/${short}`])
    expect(isRefName(short)).toBe(status === 0)
  })
  fc.assert(property, fuzzing(40))
})

test('all spellings of a URL are one repository, and no other', () => {
  const spelling = fc.constantFrom(
    (host, path) => `https://${host}/${path}`,
    (host, path) => `HTTP://me:p@ss@${host}:8080/${path.toUpperCase()}.git/`,
    (host, path) => `git@${host}:${path}.git`,
    (host, path) => `${host}:/${path}`,
    (host, path) => `ssh://git@${host}:22/${path}.git`,
  )
  const property = fc.property(spelling, spelling, word, word, (one, other, host, name) => {
    const url = one(host, `group/${name}`)
    expect(sameRepository(url, other(host, `group/${name}`))).toBe(true)
    expect(sameRepository(url, other(host, `group/${name}x`))).toBe(false)
    expect(sameRepository(url, other(`${host}x`, `group/${name}`))).toBe(false)
  })
  fc.assert(property, fuzzing(200))
})

test('a URL that passes for https or ssh has no other transport and no part like an option', () => {
  const start = fc.constantFrom('', 'https://', 'ssh://', 'git@', 'ext::', 'file://', '-')
  const rest = madeOf('host/', 'host:', 'a', '-o', '@', ':', '/', ' ', '\n')
  const property = fc.property(start, rest, (one, other) => {
    const url = one + other
    if (!isHttpsOrSsh(url)) return
    expect(url).toMatch(/^(https:\/\/|ssh:\/\/|\w[\w-]*@)\w\S*$/)
    expect(url).not.toMatch(/^(\w+:\/\/)?[^/:@]*@-|^[^/:]*:[:-]/)
  })
  fc.assert(property, fuzzing(2000))
})

test('no password in a URL survives masking', () => {
  const user = fc.constantFrom('', 'git:', 'git@x:', 'me@example.com:')
  const property = fc.property(fc.string(), user, fc.string(), (before, name, after) => {
    expect(maskLogins(`${before}https://${name}PASSWORD@host/${after}`)).not.toContain('PASSWORD')
  })
  fc.assert(property, fuzzing(300))
})
