import { expect } from 'vitest'
import { forge, receiver } from './forge.js'

export async function following(options = {}) {
  const site = forge()
  const { url, workTree } = site
  return { ...site, ...(await receiver({ Clone: { url, workTree, ...options } })) }
}

export async function cloned(options) {
  const site = await following({ branch: 'main', ...options })
  expect(await site.send(site.first)).toMatchObject({ status: 200 })
  return site
}
