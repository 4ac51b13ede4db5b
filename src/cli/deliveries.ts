import { Option } from 'commander'
import type { Command } from 'commander'
import { STATES } from '../queue/store.js'
import { notEmpty, shareExamples, wholeNumber } from './arguments.js'
import { cancel, replayAll, replayOne } from './deliveries/change.js'
import { list, stats } from './deliveries/list.js'
import type { ListFlags } from './deliveries/list.js'
import { withQueues } from './deliveries/open-queues.js'
import { show } from './deliveries/show.js'
import type { ShowFlags } from './deliveries/show.js'

interface Flags extends ListFlags, ShowFlags {
  name?: string
}

const ID = 'the delivery id, or the key from the list'
const FINISHED_STATES = ['done', 'declined', 'failed']

export function define(command: Command): void {
  const add = (name: string, summary: string): Command =>
    command
      .command(name)
      .description(summary)
      .argument('<file>', "a server's config, or a SQLite queue's file", notEmpty)
      .option(
        '--name <name>',
        "one queue, which in a config is named by its route's path",
        notEmpty,
      )
      .option('--json', 'print the result as JSON')

  add('list', 'list deliveries, newest first')
    .addOption(new Option('--state <state>', 'only those in this state').choices(STATES))
    .option('--limit <count>', 'the most to list', wholeNumber(1), 50)
    .action((file: string, flags: Flags) =>
      withQueues(file, flags.name, (queues) => list(queues, flags)),
    )
  add('show', "show a delivery's attempts, log and payload")
    .argument('<id>', ID, notEmpty)
    .addOption(new Option('--payload', 'print only the payload, as it was sent').conflicts('json'))
    .addOption(new Option('--follow', 'print the log as it grows, to its end').conflicts('payload'))
    .action((file: string, id: string, flags: Flags) =>
      withQueues(file, flags.name, (queues) => show(queues, id, flags)),
    )
  add('replay', 'run a finished delivery again')
    .argument('[id]', ID, notEmpty)
    .addOption(
      new Option(
        '--state <state>',
        'in place of an id, all in this state that were not cancelled',
      ).choices(FINISHED_STATES),
    )
    .action((file: string, id: string | undefined, { name, state, json }: Flags, self: Command) => {
      if (id && !state) return withQueues(file, name, (queues) => replayOne(queues, id, json))
      if (state && !id) return withQueues(file, name, (queues) => replayAll(queues, state, json))
      return self.error("error: give either a delivery's id or --state <state>.")
    })
  add('cancel', 'end a waiting or running delivery as failed')
    .argument('<id>', ID, notEmpty)
    .action((file: string, id: string, { name, json }: Flags) =>
      withQueues(file, name, (queues) => cancel(queues, id, json)),
    )
  add('stats', 'count the deliveries in each state').action((file: string, flags: Flags) =>
    withQueues(file, flags.name, (queues) => stats(queues, flags)),
  )
  shareExamples(
    command,
    'hookline deliveries list hooks.yaml --state failed',
    'hookline deliveries show hooks.yaml rec_17 --follow',
    'hookline deliveries show hooks.yaml rec_17 --payload > payload.json',
    'hookline deliveries replay deliveries.db rec_17',
    'hookline deliveries replay hooks.yaml --state failed',
    'hookline deliveries cancel hooks.yaml rec_17',
    'hookline deliveries stats hooks.yaml',
  )
}
