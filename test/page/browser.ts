import { chromium } from 'playwright-core'
import { afterAll, beforeAll, onTestFinished } from 'vitest'
import { program } from '../support/processes.js'
import { PASSWORD } from './site.js'

export function launchChromium() {
  return chromium.launch({
    executablePath: program('chromium'),
    // Playwright passes --no-sandbox unless this is set, and only root needs that flag.
    chromiumSandbox: process.getuid?.() !== 0,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  })
}

/** One Chromium for the tests of a file. Returns a function that opens a tab, signed in. */
export function useChromium() {
  let browser
  beforeAll(async () => void (browser = await launchChromium()))
  afterAll(() => browser?.close())

  return async (options = {}) => {
    const httpCredentials = { username: 'me', password: PASSWORD }
    const context = await browser.newContext({ httpCredentials, ...options })
    onTestFinished(() => context.close())
    const tab = await context.newPage()
    const complaints = []
    const requested = []
    tab.on('console', (message) => complaints.push(message.text()))
    tab.on('pageerror', (error) => complaints.push(error.message))
    tab.on('request', (request) => requested.push(request.resourceType()))
    return { tab, complaints, requested }
  }
}
