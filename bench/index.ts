// `npm run bench [-- part …]`. Each part gets a new process, so that none inherits another's heap.
import { spawnSync } from 'node:child_process'
import { availableParallelism, cpus } from 'node:os'

const PARTS = [
  'in-process',
  'costs',
  'http',
  'server',
  'queue',
  'queue-drain',
  'queue-memory',
  'json-limits',
  'page',
  'deploy',
  'command-output',
  'flood',
  'soak',
]
const asked = process.argv.slice(2)
const unknown = asked.find((part) => !PARTS.includes(part))
if (unknown !== undefined) {
  console.error(`There is no part "${unknown}". The parts are ${PARTS.join(', ')}.`)
  process.exit(2)
}

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}`)
for (const part of asked.length > 0 ? asked : PARTS) {
  const args = ['--import', 'tsx', `bench/${part}.ts`]
  const { status } = spawnSync(process.execPath, args, { stdio: 'inherit', timeout: 600_000 })
  if (status === 0) continue
  console.error(`The part ${part} failed.`)
  process.exitCode = 1
}
