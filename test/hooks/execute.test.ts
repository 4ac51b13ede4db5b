// What the stand-alone server needs of the runner, beyond what `run` shows.
import { expect, test } from 'vitest'
import { execute } from '../../src/hooks/command/execute.js'

const script = (program, options) => execute({ program, shell: true, secrets: [], ...options })

test('returns the status and both streams of a failed command, without throwing', async () => {
  const collect = { from: 'all', limit: 100 }
  const result = await script('cat; echo err >&2; exit 4', { collect, stdin: Buffer.from('in\n') })
  expect(result).toMatchObject({ ended: 'exited', exitCode: 4, stderr: 'err', truncated: false })
  expect(result.output.toString().split('\n').sort()).toEqual(['', 'err', 'in'])
})

test('keeps output up to the limit, and lets the command finish', async () => {
  const result = await script('seq 100000', { collect: { from: 'stdout', limit: 4 } })
  expect(result).toMatchObject({ exitCode: 0, failure: undefined, truncated: true })
  expect(result.output.toString()).toBe('1\n2\n')
})

test('a program that is missing is a result too', async () => {
  const result = await execute({ program: './no-such-program', secrets: [] })
  expect(result.ended).toBe('not-started')
})
