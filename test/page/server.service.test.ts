// A real server with three routes, in a real browser.
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { forge, read, senderTo } from '../hooks/forge.js'
import { redisServer } from '../queue/support/redis.js'
import { startServer } from '../server/command.js'
import { SECRET } from '../support/app.js'
import { PROJECT } from '../support/processes.js'
import { useChromium } from './browser.js'
import { PASSWORD } from './site.js'

const openTab = useChromium()
const AXE = read(PROJECT, 'test/axe/node_modules/axe-core/axe.min.js')
const BUILD =
  'echo "warning: the lock file is old" >&2; test ! -e broken || { cat broken; exit 1; }'

async function expectAccessible(tab, name) {
  await tab.evaluate(AXE)
  const { violations } = await tab.evaluate('axe.run()')
  expect(
    violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
    name,
  ).toEqual([])
  const { width } = tab.viewportSize()
  expect(await tab.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(width)
  if (process.env.SCREENSHOTS)
    await tab.screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${width}.png`) })
  if (width > 390) return
  for (const button of await tab.locator('.button:visible, .tabs a, .back').all())
    expect((await button.boundingBox()).height).toBeGreaterThanOrEqual(44)
}

/** Presses Tab until this element has the focus, and then Enter. */
async function pressByKeyboard(tab, element) {
  await element.waitFor()
  for (let count = 0; !(await element.evaluate((one) => one.matches(':focus'))); count++) {
    expect(count).toBeLessThan(40)
    await tab.keyboard.press('Tab')
  }
  await tab.keyboard.press('Enter')
}

describe.each([
  ['SQLite', async () => ({ file: 'deliveries.db' })],
  ['Redis', async () => ({ url: (await redisServer()).url })],
])('on %s', (_name, newStore) => {
  test.each([390, 1100])(
    'at %i px, a failed build is found and a release rolled back',
    { timeout: 120_000 },
    async (width) => {
      const [site, api] = [forge(), forge()]
      const releasing = (root, { url }) => ({
        Release: { root, url, branch: 'main', build: { shell: BUILD }, retryBuilds: false },
      })
      const route = (hook) => ({ secret: SECRET, access: 'all', hook })
      const routes = {
        '/api': route(releasing('api', api)),
        '/notify': route({ Run: { command: ['true'] } }),
        '/site': route(releasing('site', site)),
      }
      const config = {
        queue: await newStore(),
        page: { password: PASSWORD, rollback: true },
        routes,
      }
      const server = await startServer(['hooks.json'], { files: { 'hooks.json': config } })
      const push = async (path, payload, end = 'is live') => {
        await senderTo(server.url + path)(payload)
        await server.printed(new RegExp(end === 'is live' ? `${payload.after} is live` : end))
      }
      await push('/api', api.commit({}, 'Retry payments that time out'))
      await push('/notify', api.commit({}, 'Describe the rate limits'), '/notify: ended as done')
      await push('/site', site.commit({}, 'Show the cart on small screens'))
      await push('/site', site.commit({}, 'Add the winter sale'))
      await push(
        '/site',
        site.commit({ broken: 'Cannot find <b>fonts.css</b>\n' }, 'Serve our own fonts'),
        'kept as failed',
      )

      const { tab, complaints } = await openTab({ viewport: { width, height: 760 } })
      const press = (element) => (width === 390 ? element.click() : pressByKeyboard(tab, element))
      await tab.goto(`${server.url}/deliveries`)
      await tab.getByRole('link', { name: 'See why' }).waitFor()
      expect(await tab.locator('.route').first().innerText()).toMatch(
        /^\/site\s+failed\s+Live: \w{7} Add the winter sale/,
      )
      await expectAccessible(tab, 'overview')

      await press(tab.getByRole('link', { name: '/site', exact: true }))
      await tab.getByRole('heading', { name: 'Deliveries' }).waitFor()
      await expectAccessible(tab, 'route')
      await press(tab.getByRole('link', { name: 'Serve our own fonts' }))
      await tab.getByRole('heading', { name: 'The build failed' }).waitFor()
      expect(await tab.locator('.last-lines').innerText()).toContain('Cannot find <b>fonts.css</b>')
      expect(await tab.locator('.live-commit').innerText()).toContain('Add the winter sale')
      await expectAccessible(tab, 'failure')

      await press(tab.getByRole('link', { name: 'All deliveries' }))
      await press(tab.getByRole('button', { name: /^Roll back/ }))
      await tab.getByRole('dialog').waitFor()
      await expectAccessible(tab, 'question')
      await press(tab.getByRole('button', { name: 'Yes, roll back' }))
      await tab.getByText('Rolled back to').waitFor()
      expect(await tab.locator('.live-commit').innerText()).toContain('Show the cart')
      expect(complaints).toEqual([])

      await server.kill()
      await tab.getByRole('alert').getByText('The server does not answer').waitFor()
    },
  )
})
