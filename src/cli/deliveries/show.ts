// `deliveries show`, with and without --follow.
import { setTimeout as sleep } from 'node:timers/promises'
import type { Deployed, HandlerEnd } from '../../chain/runner.js'
import type { DeliveryAttempt, DeliveryLogLine, DeliveryRecord } from '../../queue/public-types.js'
import { Failure } from '../../server/report.js'
import { complain, formatTime, print, printJson } from '../output.js'
import { findDelivery } from './open-queues.js'
import type { FoundDelivery, OpenQueues } from './open-queues.js'

export interface ShowFlags {
  json?: boolean
  payload?: boolean
  follow?: boolean
}

const POLL_MS = 500

export async function show(queues: OpenQueues, keyOrId: string, flags: ShowFlags): Promise<void> {
  const found = await findDelivery(queues, keyOrId)
  const { name, record } = found
  if (flags.follow) return follow(found, flags)
  if (flags.json) {
    // `payload` has rounded its long numbers, which `json` keeps.
    const { body: _body, payload: _payload, ...rest } = record
    return printJson({ name, ...rest, url: queues.maskPath(record.url) })
  }
  if (flags.payload && !process.stdout.isTTY) return void process.stdout.write(record.json)
  const payloadLines = record.json.split(/\r?\n/)
  const lines = flags.payload ? payloadLines : describe(found).concat(payloadLines)
  for (const line of lines) print(line.trimEnd())
}

function describe({ name, record }: FoundDelivery): string[] {
  const { history, handlers, log, droppedLogLines } = record
  return [
    ...describeFields(name, record),
    '',
    'Attempts:',
    ...history.map((attempt) => `  ${describeAttempt(attempt, record)}`),
    '',
    ...(handlers ? ['Handlers:', ...handlers.map(describeHandler), ''] : []),
    droppedLogLines > 0 ? `Log, less its first ${droppedLogLines} lines:` : 'Log:',
    ...log.map(describeLogLine),
    '',
    'Payload:',
  ]
}

function describeFields(name: string, record: DeliveryRecord): string[] {
  const { key, id, state, error, event, action, provider, repository, ref, sha, title } = record
  const fields = {
    ...{ key, id, name, state, error, event, action, provider, repository },
    ...{ ref, commit: sha, title, from: record.ip, received: formatTime(record.receivedAt) },
    deployed: record.deployed && describeDeployed(record.deployed),
  }
  return Object.entries(fields).flatMap(([label, text]) => (text ? label.padEnd(12) + text : []))
}

function describeDeployed({ sha, result, reason }: Deployed): string {
  return [sha, result, reason && `(${reason})`].filter(Boolean).join(' ')
}

function describeHandler({ name, outcome, error }: HandlerEnd & { name: string }): string {
  return `  ${name}: ${outcome} ${error ?? ''}`
}

function describeAttempt(run: DeliveryAttempt, record: DeliveryRecord): string {
  const otherCommit = run.sha && run.sha !== record.sha && `(commit ${run.sha.slice(0, 7)})`
  const parts = [`${run.attempt}.`, formatTime(run.startedAt), run.outcome, otherCommit, run.error]
  return parts.filter(Boolean).join(' ')
}

function describeLogLine({ at, level, message }: DeliveryLogLine): string {
  return `  ${formatTime(at)} ${level} ${message}`
}

/** Prints the log as it grows, through any retries, until the delivery has finished. */
async function follow({ name, queue, record }: FoundDelivery, { json }: ShowFlags): Promise<void> {
  const { key, id } = record
  if (!json) print(...describeFields(name, record), '', 'Log:')
  // Such as when `head` has read enough.
  let readerGone = false
  const onError = (): boolean => (readerGone = true)
  process.stdout.on('error', onError)

  let linesSeen = 0
  let latest: DeliveryRecord | undefined = record
  for (; latest && !readerGone; latest = await queue.get(key)) {
    const { log, droppedLogLines, state, error, deployed, finishedAt } = latest
    if (droppedLogLines > linesSeen) {
      complain(
        `${droppedLogLines - linesSeen} lines are missing: only the log's end is kept.`,
        'note',
      )
    }
    for (const line of log.slice(Math.max(linesSeen - droppedLogLines, 0))) {
      if (json) printJson(line, 0)
      else print(describeLogLine(line))
    }
    linesSeen = droppedLogLines + log.length
    if (finishedAt !== undefined) {
      if (json) printJson({ name, key, id, state, error, deployed }, 0)
      else print('', `${key} ended as ${state}${error ? `: ${error}` : '.'}`)
      if (!json && deployed) print(`Deployed: ${describeDeployed(deployed)}`)
      break
    }
    await sleep(POLL_MS)
  }
  process.stdout.off('error', onError)
  if (!latest) throw new Failure(`${key} has been removed from the queue.`)
}
