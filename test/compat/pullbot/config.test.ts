import { expect, test } from 'vitest'
import { checked } from '../../server/checking.js'
import { checkConfig } from '../git-auto-deploy/checking.js'

const SAMPLE = `[repos]
café.path = /srv/café
*.cmd = git pull origin %(ref)s

[subscriptions]
site.url = *site.git
site.subs = café+refs/heads/prod

[subscriptions:other.invalid]
`
const check = (text) => checkConfig({ 'pullbot.ini': text })
const changed = (from, to) => SAMPLE.split(from).join(to)

test('check prints what will happen, and warns that anyone may send', async () => {
  const { plan, warnings } = await checked(SAMPLE, { name: 'a' })
  expect(warnings).toMatch(/runs commands with no authentication/)
  expect(plan).toMatchObject({ format: 'pullbot', settings: { host: '127.0.0.1', port: 8666 } })
  expect(plan.routes[0].description).toEqual([
    'Takes notifications from anyone',
    'On refs/heads/prod of *site.git, runs for café in /srv/café:',
    '  git pull origin %(ref)s',
    'Does not use [subscriptions:other.invalid] on this host',
  ])
})

test.each([
  ['a BOM and CRLF', `\ufeff${changed('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le')],
  ['spaces around every line', `  ${changed('\n', ' \t\n  ')}`],
  ['spaces in a list', changed('café+refs/heads/prod', 'café + refs/heads/prod ,')],
  ['no-break spaces', changed(' = ', '\u00a0=\u00a0')],
  ['comments', changed('site.git', 'site.git ; all\n  # of them')],
  ['a [DEFAULT] section', changed('[repos]', '[DEFAULT]')],
])('a config with %s means the same', async (_, text) => {
  const [clean, other] = [await check(SAMPLE), await check(text)]
  expect(other.description).toHaveLength(4)
  expect(other).toEqual(clean)
})

test('a later file overrides an earlier one', async () => {
  const files = { a: SAMPLE, b: '[pullbot]\nlisten = :1\ndebug = yes\n[repos]\n*.cmd = make' }
  expect(await checkConfig(files)).toMatchObject({
    settings: { host: '0.0.0.0', port: 1, logLevel: 'debug' },
    description: expect.arrayContaining(['  make']),
  })
})

test.each([
  [`a = b\n${SAMPLE}`, /pullbot.ini:1: This comes before any \[section\]/],
  [changed('site.url =', 'site.url'), /pullbot.ini:6: This is neither/],
  [changed('[repos]', '[Repos]'), /\[repos\] has no café.path/],
  [changed('*.cmd', ' *.cmd'), /An indented key or section below it/],
  [changed('[subscriptions]', ' [subscriptions]'), /An indented key or section below it/],
  [changed('site.git', 'site\n .git'), /site.url: An indented line below it/],
  [changed('*site.git', ''), /site.url: It must not be empty/],
  [changed('*site.git', '"*site.git"'), /site.url: Quotes are part of a value/],
  [changed('*site.git', '/(?=a)/'), /site.url: Its pattern cannot be used.*RE2/],
  [changed('site.subs', 'other.subs'), /It needs site.subs beside it/],
  [changed('= café+', '= shop+'), /site.subs: \[repos\] has no shop.path/],
  [changed('+refs/heads/prod', '+'), /site.subs: Write repo or repo\+ref/],
  [changed('heads/prod', 'heads/prod café'), /site.subs: .*with commas between them/],
  [changed('heads/prod', 'heads/prod # live'), /site.subs: A # after a value starts no comment/],
  [changed('/srv/café', '/srv/café # live'), /path.*: A # after a value starts no comment/],
  [changed('= café+', '= "café"+'), /site.subs: Quotes are part of a value/],
  [changed('/srv/', '$HOME/'), /path.*: No shell reads it/],
  [changed('%(ref)s', '$((%(ref)s))'), /:3: \[repos\] \*.cmd: .* in arithmetic/],
  [`${SAMPLE}[pullbot]\nlisten = 8666`, /listen: It must be host:port/],
  [`${SAMPLE}[pullbot]\nlisten = :http`, /listen: It must be a port/],
  [`${SAMPLE}[pullbot]\ndebug = maybe`, /debug: It must be true or false/],
  [`${SAMPLE}[pullbot]\nsecret =`, /secret: It must not be empty/],
])('a bad config is refused with its cause, case %#', async (text, message) => {
  const { errors, settings } = await check(text)
  expect(errors).toMatch(message)
  expect(settings).toBeUndefined()
})

test.each([
  [changed('%(ref)s', '%(ref)s ; make'), /A ; after a space starts a comment/],
  [changed('*.cmd', '*.cmd = a\n*.cmd'), /:4: This replaces the value that line 3/],
  [changed('*.cmd', 'other.cmd'), /neither café.cmd nor \*.cmd/],
  [changed('git pull', 'ssh web git pull'), /It has `ssh`, which could read a placeholder as code/],
  [`${SAMPLE}[pullbot]\nsecret = a # b`, /secret: A # after a value starts no comment/],
  [`${SAMPLE}[pullbot]\nsecret = "a"`, /secret: Its quotes are part of the secret/],
  ['[repos]', /so nothing will run on this host/],
])('what is doubtful gets a warning, case %#', async (text, message) => {
  expect(await check(text)).toMatchObject({ errors: '', warnings: expect.stringMatching(message) })
})
