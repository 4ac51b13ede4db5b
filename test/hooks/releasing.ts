import { readdirSync, realpathSync } from 'node:fs'
import { join } from 'node:path'
import { release } from 'hookline/hooks'
import { forge, read, receiver } from './forge.js'

/** A command that adds a line to the notes beside the root, and then runs `then`. */
export const note = (text, then = 'true') => ({ shell: `echo ${text} >> ../../../notes; ${then}` })

/** Fails at once in a release that has the file `sick`. */
export const unlessSick = { shell: 'test ! -e sick', withinMs: 0 }

/** A repository, and a receiver that releases its `main` into `www`. */
export async function releasing(options = {}, appOptions = {}) {
  const site = forge()
  const www = join(site.root, 'www')
  const hook = release({ root: www, url: site.url, branch: 'main', ...options })
  return {
    ...site,
    ...(await receiver(hook, appOptions)),
    hook,
    www,
    live: (file = 'page.txt') => read(www, 'current', file),
    livePath: () => realpathSync(join(www, 'current')),
    folders: () => readdirSync(join(www, 'releases')),
    notes: () => read(site.root, 'notes').trim().split('\n'),
  }
}
