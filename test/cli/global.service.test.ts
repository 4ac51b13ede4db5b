import { spawnSync } from 'node:child_process'
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { writeFiles } from '../server/command.js'
import { PROJECT, temporaryFolder } from '../support/processes.js'

test("a command that lacks a queue's driver says how a global one gets it", () => {
  const folder = temporaryFolder()
  const installed = join(folder, 'lib/node_modules/hookline')
  for (const name of ['dist', 'package.json']) {
    cpSync(join(PROJECT, name), join(installed, name), { recursive: true })
  }
  const link = (name) => {
    const path = join(installed, '..', name)
    mkdirSync(dirname(path), { recursive: true })
    symlinkSync(join(PROJECT, 'node_modules', name), path)
  }
  const { dependencies } = JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8'))
  Object.keys(dependencies).forEach(link)
  const config = { queue: { url: 'redis://127.0.0.1:1' }, routes: { '/a': { secret: 'x' } } }
  writeFiles(folder, { 'hooks.json': config })
  const args = [join(installed, 'dist/cli/main.js'), 'check', 'hooks.json']
  const check = () => spawnSync(process.execPath, args, { cwd: folder, env: {}, encoding: 'utf8' })

  expect(check().stderr).toMatch(/`npm install bullmq ioredis`. If .* globally, add --global.\n$/)
  for (const name of ['bullmq', 'ioredis']) link(name)
  expect(check()).toMatchObject({ status: 0, stderr: '' })
})
