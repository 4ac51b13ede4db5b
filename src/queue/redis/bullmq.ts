// All that relies on BullMQ's private keys and scripts. Its own calls cannot renew a lock that ran
// out during an outage, put several jobs back in order, or end a job in the same write as its record,
// so that a failover keeps both changes or neither.
import type { Queue } from 'bullmq'
import { QueueError } from '../errors.js'
import { loadPeer } from '../optional-peer.js'
import { LARGE_BODY_BYTES } from '../store.js'
import { batchScript } from './batch.js'
import type { Client } from './server.js'

export const JOBS = 'jobs'

export const loadBullMq = (): Promise<typeof import('bullmq')> =>
  loadPeer('redisQueue', 'bullmq', () => import('bullmq'))

/** They follow the functions of scripts.ts. A job's id is `<seq>-<round>`. */
export const JOB_FUNCTIONS = `
local jobs = prefix .. '${JOBS}:'
-- A delayed job's score is its time in milliseconds, times this.
local scorePerMs = 4096
local function lock(job) return jobs .. job .. ':lock' end
local function parse(job) return string.match(job, '^(%d+)-(%d+)$') end
local function wakeWorkers()
  if call('LLEN', jobs .. 'wait') > 0 then call('ZADD', jobs .. 'marker', 0, '0') end
end
-- Whether the job stands for a record that may run.
local function isDue(job)
  local seq, round = parse(job)
  if not seq then return false end
  local state, current, key = unpack(call('HMGET', record(seq), 'state', 'round', 'key'))
  if not unfinished(state) or current ~= round then return false end
  local place = key and call('ZRANK', line(key), seq)
  return not place or place == 0
end
local function removeJob(job)
  if call('LREM', jobs .. 'active', -1, job) == 0 then return false end
  call('DEL', jobs .. job, lock(job))
  return true
end
local function claimStatus(seq, owner)
  local holder, round, cancelled = unpack(call('HMGET', record(seq), 'owner', 'round', 'cancelled'))
  if holder ~= owner then return 'lost' end
  return cancelled == round and 'cancelled' or 'held', round
end
`

/** Returns the job, the size of its body, and its record's fields. A large body is left out. */
const CLAIM_RECORD = `
local function claimRecord(job, owner, firstAttempt)
  local seq, round = parse(job)
  move(seq, call('HGET', record(seq), 'state'), 'running')
  call('HSET', record(seq), 'owner', owner)
  if round == '1' then call('HSETNX', record(seq), 'progress', firstAttempt) end
  local size = call('HSTRLEN', record(seq), 'body')
  if size > ${LARGE_BODY_BYTES} then return { job, size, head(seq, 'log', 'request') } end
  bytesRead = bytesRead + size
  return { job, size, row(seq) }
end`

/** Puts the next job in the slot that was just freed. A due retry, a stale job or a pause is left to BullMQ. */
const TAKE_NEXT = `
local function takeNext(token, leaseMs, time)
  local job = call('LINDEX', jobs .. 'wait', -1)
  if not job or not isDue(job) then return end
  local limit, paused = unpack(call('HMGET', jobs .. 'meta', 'concurrency', 'paused'))
  if paused or call('LLEN', jobs .. 'active') >= (tonumber(limit) or 0) then return end
  local retry = call('ZRANGE', jobs .. 'delayed', 0, 0, 'WITHSCORES')[2]
  if retry and retry / scorePerMs < time + 1 then return end
  call('RPOPLPUSH', jobs .. 'wait', jobs .. 'active')
  call('SET', lock(job), token, 'PX', leaseMs)
  return job
end
local function findTaken(token)
  for _, job in ipairs(call('LRANGE', jobs .. 'active', 0, -1)) do
    if call('GET', lock(job)) == token and isDue(job) then return job end
  end
end`

export const JOB_SCRIPTS = {
  claim: batchScript(
    4,
    `${CLAIM_RECORD}
local job, token, owner, firstAttempt = ...
if call('GET', lock(job)) ~= token then return false end
evenIfFull()
if isDue(job) then return claimRecord(job, owner, firstAttempt) end
if removeJob(job) then wakeWorkers() end
return false`,
  ),

  status: `return (claimStatus(ARGV[1], ARGV[2]))`,

  // The owner stays, so that a save whose answer was lost can be made again. With `successor`, which
  // is then the new lock's token and the new owner, the same write claims the next record.
  save: batchScript(
    10,
    `${CLAIM_RECORD}${TAKE_NEXT}
local seq, owner, state, progress, log, time, despiteCancel, successor, leaseMs, firstAttempt = ...
local status, round = claimStatus(seq, owner)
if status == 'lost' or (status == 'cancelled' and despiteCancel == '0') then return { status } end
local before = call('HGET', record(seq), 'state')
if before ~= 'running' and before ~= state then return { 'lost' } end
evenIfFull()
call('HSET', record(seq), 'progress', progress, 'log', log)
move(seq, before, state)
if unfinished(state) then return { status } end
local hasFreedSlot = removeJob(seq .. '-' .. round)
local nextIsDue = finish(seq, time) and 1 or 0
local job
if successor ~= '' then
  job = hasFreedSlot and takeNext(successor, leaseMs, time) or not hasFreedSlot and findTaken(successor)
end
if job then return { status, nextIsDue, claimRecord(job, successor, firstAttempt) } end
wakeWorkers()
return { status, nextIsDue }`,
  ),

  // Renews the locks of this worker's jobs, and returns the active jobs that have no lock.
  renew: `
evenIfFull()
for at = 2, #ARGV, 3 do
  local job, token, owner = ARGV[at], ARGV[at + 1], ARGV[at + 2]
  local holder = call('GET', lock(job))
  if holder == token or (not holder and claimStatus(parse(job), owner) ~= 'lost' and isDue(job)) then
    call('SET', lock(job), token, 'PX', ARGV[1])
  end
end
local unlocked = {}
for _, job in ipairs(call('LRANGE', jobs .. 'active', 0, -1)) do
  if call('EXISTS', lock(job)) == 0 then unlocked[#unlocked + 1] = job end
end
return unlocked`,

  // Puts active jobs back at the front, in order with those that were put back before. Each comes
  // with its lock's token, or with '' if it should have no lock.
  putBack: `
local returned, turns = {}, {}
for at = 1, #ARGV, 2 do
  local job = ARGV[at]
  if (call('GET', lock(job)) or '') == ARGV[at + 1] and call('LREM', jobs .. 'active', -1, job) == 1 then
    call('DEL', lock(job))
    returned[#returned + 1] = job
  end
end
if #returned == 0 then return 0 end
while call('HEXISTS', jobs .. (call('LINDEX', jobs .. 'wait', -1) or 'none'), 'returned') == 1 do
  returned[#returned + 1] = call('RPOP', jobs .. 'wait')
end
for _, job in ipairs(returned) do
  local seq = parse(job) or 0
  turns[job] = tonumber(call('HGET', record(seq), 'turn') or seq)
end
table.sort(returned, function(a, b) return turns[a] > turns[b] end)
for _, job in ipairs(returned) do
  call('HSET', jobs .. job, 'returned', 1)
  call('RPUSH', jobs .. 'wait', job)
end
wakeWorkers()
return #returned`,

  // A failover may have lost a job since it was added, and then its record stays in the outbox.
  handedOver: `
for _, job in ipairs(ARGV) do
  if call('EXISTS', jobs .. job) == 1 or not isDue(job) then call('ZREM', prefix .. 'outbox', job) end
end
return call('ZRANGE', prefix .. 'outbox', 0, 499)`,

  // See `ClockWatch`.
  correctRetries: `
local now, setBackMs = tonumber(ARGV[1]), tonumber(ARGV[2])
local delayed = call('ZRANGEBYSCORE', jobs .. 'delayed', string.format('%.0f', now * scorePerMs), '+inf', 'WITHSCORES')
for at = 1, #delayed, 2 do
  local due = math.floor(delayed[at + 1] / scorePerMs)
  local backoffMs = tonumber(call('HGET', jobs .. delayed[at], 'delay')) or math.huge
  local corrected = math.min(due - setBackMs, now + backoffMs)
  if corrected < due then
    evenIfFull()
    call('ZADD', jobs .. 'delayed', string.format('%.0f', corrected * scorePerMs), delayed[at])
    call('ZADD', jobs .. 'marker', 0, '0')
  end
end`,

  setConcurrency: `
evenIfFull()
return call('HSET', jobs .. 'meta', 'concurrency', ARGV[1])`,
}

/** What the scripts above expect of the one with which BullMQ takes a job. */
const EXPECTED_IN_LUA = [':lock', 'RPOPLPUSH', '0x1000', '"concurrency"']
const EXPECTED_KEYS = ['wait', 'active', 'delayed', 'marker', 'meta']

/**
 * Changes the scripts that BullMQ defines on this client from now on, and returns their Lua as it
 * comes. Each first deletes two keys that never exist. That lets it run on a full Redis, and makes a
 * Cluster refuse it while the slot moves. With `concurrency`, each also sets the limit on all workers
 * again, in case Redis was flushed or came back empty.
 */
export function patchScripts(client: Client, prefix: string, concurrency?: number): string[] {
  const seen: string[] = []
  const define = client.defineCommand.bind(client)
  let first = `redis.call('DEL', "${prefix}:", "${prefix}:none") `
  if (concurrency)
    first += `redis.call('HSETNX', "${prefix}:${JOBS}:meta", 'concurrency', ${concurrency})`
  client.defineCommand = (name, script) => {
    if (name.startsWith('moveToActive:')) seen.push(script.lua)
    define(name, { ...script, lua: `${first}\n${script.lua}` })
  }
  return seen
}

/** Throws if the installed BullMQ differs where this file relies on it. The version number is not checked. */
export async function checkFit(jobs: Queue, prefix: string, lua: string[]): Promise<void> {
  const { Worker } = await loadBullMq()
  const key = EXPECTED_KEYS.find((name) => jobs.keys[name] !== `${prefix}:${JOBS}:${name}`)
  let difference = key && `it has no key named ${key}`
  if (!('getBackend' in Worker.prototype)) difference ??= 'its Worker has no getBackend()'
  if (!difference) await jobs.waitUntilReady()
  if (!EXPECTED_IN_LUA.every((text) => lua[0]?.includes(text)))
    difference ??= 'it takes a job in another way'
  if (!difference) return
  throw new QueueError(
    `hookline: redisQueue cannot work with the installed bullmq, since ${difference}. Run \`npm install bullmq@6\`.`,
    'ERR_HOOKLINE_MISSING_PEER',
  )
}
