import { chromium } from 'playwright-core'
import { program } from '../support/processes.js'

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
