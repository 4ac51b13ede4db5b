import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { GITHUB_ADDRESS } from '../hosts/support/rows.js'
import { requirePackage } from '../hosts/support/site.js'
import { SECRET } from '../support/app.js'
import { githubHeaders, post } from '../support/http.js'
import { PROJECT, start } from '../support/processes.js'

export const TOOLCHAINS = join(PROJECT, 'test/toolchains')

/** The path of a file in one of this folder's packages. */
export const toolFile = (name, path) => join(requirePackage(name, TOOLCHAINS), path)

/** The `packages` and `from` of a site that links these packages in. */
export const linking = (...names) => ({
  packages: Object.fromEntries(names.map((name) => [name, name])),
  from: TOOLCHAINS,
})

/** Runs Node to a successful end, and returns what it printed. */
export async function runNode(args, options, cleanUp = undefined) {
  const { exited, output } = start(process.execPath, args, options, cleanUp)
  expect(await exited, output()).toBe(0)
  return output()
}

/** Its signature would not survive being parsed and serialized again. */
export const PUSH = '{ "ref" : "refs/heads/main", "text": "\\u00e9 €" }'

/** Sends a signed push, as from GitHub through a proxy. */
export function deliver(url, { body = PUSH, secret = SECRET, headers = {} } = {}) {
  const signed = { ...githubHeaders(body, secret), 'x-forwarded-for': GITHUB_ADDRESS }
  const sent = Object.entries({ ...signed, ...headers }).filter(([, value]) => value !== undefined)
  return post(url, body, Object.fromEntries(sent))
}

/** The code block of a page that contains this text. */
export function blockIn(page, text) {
  const blocks = readFileSync(join(PROJECT, page), 'utf8').matchAll(/^```\w+\n(.*?)^```$/gms)
  const block = [...blocks].map(([, code]) => code).find((code) => code.includes(text))
  if (!block) throw new Error(`No code block in ${page} contains ${text}.`)
  return block
}
