import { expect, test } from 'vitest'
import { maskShellCredentials } from '../../src/log/mask-shell.js'

test.each([
  ['curl -u me:pw host', 'curl -u *** host'],
  ['curl --user "me:pw" host', 'curl --user "***" host'],
  [
    'tool --force --password pw --api-token=t --port 80',
    'tool --force --password *** --api-token=*** --port 80',
  ],
  [
    "curl -H 'X-Api-Key: k' -H 'Accept: text/html'",
    "curl -H 'X-Api-Key: ***' -H 'Accept: text/html'",
  ],
  ['curl --header "PRIVATE-TOKEN: t"', 'curl --header "PRIVATE-TOKEN: ***"'],
  ['DB_PASS=pw TOKEN="two words" MODE=fast make', 'DB_PASS=*** TOKEN="***" MODE=fast make'],
])('`%s` is masked, also inside JSON', (line, masked) => {
  expect(maskShellCredentials(line)).toBe(masked)
  expect(maskShellCredentials(JSON.stringify(line))).toBe(JSON.stringify(masked))
})

test.each([
  'curl -u "me:$PASSWORD" --token "$TOKEN" -H "Authorization: Bearer $TOKEN"',
  'git push -u origin main',
  'tool --password --verbose',
  'Signature: required',
])('`%s` stays whole', (line) => {
  expect(maskShellCredentials(line)).toBe(line)
})
