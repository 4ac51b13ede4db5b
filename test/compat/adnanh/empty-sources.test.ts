import { expect, test } from 'vitest'
import { startServer } from '../../server/command.js'
import { checked, one } from './checking.js'
import { RULE_ERROR, is, json, payload, send } from './hooks.js'

const withKey = (more) =>
  one({ 'trigger-rule': { match: { ...is(payload('ref'), 'main').match, ...more } } })

test('an unknown key in a match is a warning, unless it may change who gets in', async () => {
  expect(await checked(withKey({ debug: true }))).toMatchObject({
    errors: '',
    warnings: expect.stringContaining('debug'),
  })
  for (const key of ['negate', 'secret_token', 'enabled', 'regexp'])
    expect((await checked(withKey({ [key]: true }))).errors).toContain(key)
})

test.each(['entire-environment', 'env', 'inline'])(
  'the source %s gives nothing, and passes no rule',
  async (source) => {
    const reference = { source, name: 'PRIVATE' }
    const hooks = [
      ...one({
        'execute-command': 'echo',
        'include-command-output-in-response': true,
        'pass-arguments-to-command': [reference],
      }),
      ...one({ id: 'b', 'trigger-rule': { not: is(reference, 'x') } }),
    ]
    const server = await startServer(['hooks.json'], {
      files: { 'hooks.json': hooks },
      env: { PRIVATE: 'text' },
    })
    expect(await send(`${server.url}/hooks/a`, json({}))).toMatchObject({ status: 200, body: '\n' })
    expect(await send(`${server.url}/hooks/b`, json({}))).toMatchObject(RULE_ERROR)
    expect(server.output()).toContain('This source gives no value')
  },
)

test("a secret in a command's output is masked in the answer", async () => {
  const hooks = [
    ...one({
      'execute-command': 'echo',
      'include-command-output-in-response': true,
      'pass-arguments-to-command': [{ source: 'string', name: 'a long token' }],
    }),
    ...one({ id: 'b', 'trigger-rule': is(payload('token'), 'a long token') }),
  ]
  const { url } = await startServer(['hooks.json'], { files: { 'hooks.json': hooks } })
  expect((await send(`${url}/hooks/a`, json({}))).body).toBe('***\n')
})
