import { describe, expect, test } from 'vitest'
import { SECRET } from '../support/app.js'
import { useGitea } from '../support/gitea.js'
import { receiver } from './receivers.js'

const gitea = useGitea()

/** Has Gitea send one test delivery, and returns its outcome and the app's log. */
async function tested(options, webhookSettings) {
  const repo = await gitea.createRepository({ auto_init: true })
  const settings = { events: ['push'], ...webhookSettings }
  const { webhook, next, logText, calls } = await receiver(repo, options, settings)
  await webhook.testByApi()
  const [outcome] = await next()
  expect(logText()).not.toContain(SECRET)
  return { ...outcome, log: logText(), calls }
}

describe('with the default provider', () => {
  const NAMES_GITEA = expect.stringContaining("provider: 'gitea'")

  test.each([false, true])(
    'the address is denied, and the log names Gitea (form: %s)',
    async (form) => {
      expect(await tested({ provider: undefined, access: undefined }, { form })).toMatchObject({
        status: 403,
        reason: 'address-denied',
        log: NAMES_GITEA,
        calls: [],
      })
    },
  )

  test('a form fails the signature check, and the log names Gitea', async () => {
    expect(await tested({ provider: undefined }, { form: true })).toMatchObject({
      status: 403,
      reason: 'signature-mismatch',
      log: NAMES_GITEA,
      calls: [],
    })
  })

  test("JSON passes, since Gitea also sends GitHub's headers", async () => {
    const { status, calls } = await tested({ provider: undefined })
    expect([status, calls[0].context.provider]).toEqual([200, 'github'])
  })
})

describe.each([
  ['JSON', false],
  ['a form', true],
])('sent as %s', (_name, form) => {
  test.each([
    ['another secret', 'not the secret', 'signature-mismatch', /secret/],
    ['no secret', '', 'signature-missing', /Fill in Secret/],
  ])('a webhook with %s is refused', async (_what, secret, reason, advice) => {
    expect(await tested({}, { form, secret })).toMatchObject({
      status: 403,
      reason,
      log: expect.stringMatching(advice),
      calls: [],
    })
  })

  test('in a list of providers, it is taken for Gitea', async () => {
    const { status, calls } = await tested({ provider: ['github', 'gogs', 'gitea'] }, { form })
    expect([status, calls[0].context.provider]).toEqual([200, 'gitea'])
  })
})
