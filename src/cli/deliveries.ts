import { Option } from 'commander'
import type { Command } from 'commander'
import type { DeliveryQueue, DeliveryRecord, DeliveryState } from '../queue/record.js'
import { STATES } from '../queue/store.js'
import { makeQueue } from '../server/queues.js'
import { Failure } from '../server/report.js'
import { notEmpty, shareExamples, wholeNumber } from './arguments.js'
import { complain, print, printJson, printTable } from './output.js'
import { findQueues } from './stored.js'

interface Flags {
  name?: string
  json?: boolean
  state?: DeliveryState
  limit?: number
  payload?: boolean
}

interface Named {
  name: string
  queue: DeliveryQueue
}

const ID = 'the delivery id, or the key from the list'
const timeOf = (ms: number): string => new Date(ms).toISOString()

export function define(command: Command): void {
  const add = (name: string, summary: string): Command =>
    command
      .command(name)
      .description(summary)
      .argument('<file>', "a server's config, or a SQLite queue's file")
      .option(
        '--name <name>',
        "one queue, which in a config is named by its route's path",
        notEmpty,
      )
      .option('--json', 'print the result as JSON')
  add('list', 'list deliveries, newest first')
    .addOption(new Option('--state <state>', 'only those in this state').choices(STATES))
    .option('--limit <count>', 'the most to list', wholeNumber(1), 50)
    .action((file: string, flags: Flags) => withQueues(file, flags, (all) => list(all, flags)))
  add('show', "show a delivery's attempts, log and payload")
    .argument('<id>', ID)
    .addOption(new Option('--payload', 'print only the payload, as it was sent').conflicts('json'))
    .action((file: string, id: string, flags: Flags) =>
      withQueues(file, flags, async (all) => show(await find(all, id), flags)),
    )
  add('replay', 'run a finished delivery again')
    .argument('<id>', ID)
    .action((file: string, id: string, flags: Flags) =>
      withQueues(file, flags, async (all) => replay(await find(all, id), flags)),
    )
  shareExamples(
    command,
    'hookline deliveries list hooks.yaml --state failed',
    'hookline deliveries show hooks.yaml rec_17 --payload > payload.json',
    'hookline deliveries replay deliveries.db rec_17',
  )
}

async function withQueues(
  file: string,
  flags: Flags,
  work: (queues: Named[]) => Promise<void>,
): Promise<void> {
  const queues: Named[] = []
  try {
    for (const settings of await findQueues(file, flags.name)) {
      queues.push({ name: settings.name, queue: await makeQueue(settings) })
    }
    await work(queues)
  } finally {
    await Promise.all(queues.map(({ queue }) => queue.close()))
  }
}

async function list(queues: Named[], { state, limit, json, name: chosen }: Flags): Promise<void> {
  const lists = queues.map(async ({ name, queue }) =>
    (await queue.list({ state, limit })).map((summary) => ({ name, ...summary })),
  )
  const all = (await Promise.all(lists)).flat()
  const newest = all.sort((a, b) => b.receivedAt - a.receivedAt).slice(0, limit)
  if (json) return printJson(newest)
  const rows = newest.map((one) => ({
    key: one.key,
    name: one.name,
    state: one.state,
    event: one.event || '-',
    repository: one.repository || '-',
    received: timeOf(one.receivedAt),
    id: one.id || '-',
  }))
  const names = queues.map(({ name }) => name).join(', ')
  printTable(rows, `There are no ${state ? `${state} ` : ''}deliveries under the name ${names}.`)
  if (rows.length === 0 && !chosen && names === 'default') {
    complain("A server names each queue by its route's path. Give its config, or --name.", 'note')
  }
}

type Found = Named & { record: DeliveryRecord }

async function find(queues: Named[], id: string): Promise<Found> {
  const found: Found[] = []
  for (const named of queues) {
    const record = await named.queue.get(id)
    if (record) found.push({ ...named, record })
  }
  if (found.length > 1) {
    const names = found.map(({ name }) => name).join(', ')
    throw new Failure(`Several queues have ${id}: ${names}. Choose one with --name.`)
  }
  if (found[0]) return found[0]
  throw new Failure(
    `There is no delivery ${id}. \`hookline deliveries list\` shows those there are.`,
  )
}

function show({ name, record }: Found, flags: Flags): void {
  // `payload` has rounded its long numbers, which `json` keeps.
  const { body: _body, payload: _payload, ...rest } = record
  if (flags.json) return printJson({ name, ...rest })
  const payloadLines = record.json.split(/\r?\n/)
  if (flags.payload) {
    return process.stdout.isTTY
      ? payloadLines.forEach((line) => print(line))
      : void process.stdout.write(record.json)
  }
  const { key, id, state, event, provider, repository, ip, error, history, log } = record
  const received = timeOf(record.receivedAt)
  const facts = { key, id, name, state, error, event, provider, repository, from: ip, received }
  const lines = [
    ...Object.entries(facts).flatMap(([label, text]) => (text ? label.padEnd(12) + text : [])),
    '',
    'Attempts:',
    ...history.map(
      (run) => `  ${run.attempt}. ${timeOf(run.startedAt)} ${run.outcome} ${run.error ?? ''}`,
    ),
    '',
    record.droppedLogLines > 0 ? `Log, less its first ${record.droppedLogLines} lines:` : 'Log:',
    ...log.map(({ at, level, message }) => `  ${timeOf(at)} ${level} ${message}`),
    '',
    'Payload:',
  ]
  for (const line of lines.concat(payloadLines)) print(line.trimEnd())
}

async function replay({ name, queue, record }: Found, { json }: Flags): Promise<void> {
  const { key, id } = record
  if (!(await queue.replay(key))) {
    throw new Failure(`${key} is waiting or running. It can be replayed once it has finished.`)
  }
  if (json) printJson({ name, key, id, state: 'waiting' })
  else print(`${key} is waiting again. It runs when a worker of ${name} is up.`)
}
