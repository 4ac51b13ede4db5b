// The scripts that change a record and its BullMQ job together, and so know the keys of BullMQ 6.
// Its own calls cannot do three things: renew a lock that ran out during an outage, put several
// jobs back in order, and end a job in the same write as its record, so no failover parts the two.
import { batchScript } from './batch.js'

export const JOBS = 'jobs'

/** They follow the functions of scripts.ts. A job's id is `<seq>-<round>`. */
export const JOB_FUNCTIONS = `
local jobs = prefix .. '${JOBS}:'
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
  if call('LREM', jobs .. 'active', -1, job) == 0 then return end
  call('DEL', jobs .. job, lock(job))
  wakeWorkers()
end
local function claimStatus(seq, owner)
  local holder, round, cancelled = unpack(call('HMGET', record(seq), 'owner', 'round', 'cancelled'))
  if holder ~= owner then return 'lost' end
  return cancelled == round and 'cancelled' or 'held', round
end
`

export const JOB_SCRIPTS = {
  claim: batchScript(
    4,
    `
local job, token, owner, firstAttempt = ...
if call('GET', lock(job)) ~= token then return false end
evenIfFull()
if not isDue(job) then removeJob(job) return false end
local seq, round = parse(job)
move(seq, call('HGET', record(seq), 'state'), 'running')
call('HSET', record(seq), 'owner', owner)
if round == '1' then call('HSETNX', record(seq), 'progress', firstAttempt) end
local fields = row(seq)
bytesRead = bytesRead + #(fields[8] or '')
return fields`,
  ),

  status: `return (claimStatus(ARGV[1], ARGV[2]))`,

  // The owner stays, so that a save whose answer was lost can be made again.
  save: batchScript(
    7,
    `
local seq, owner, state, progress, log, time, despiteCancel = ...
local status, round = claimStatus(seq, owner)
if status == 'lost' or (status == 'cancelled' and despiteCancel == '0') then return { status } end
local before = call('HGET', record(seq), 'state')
if before ~= 'running' and before ~= state then return { 'lost' } end
evenIfFull()
call('HSET', record(seq), 'progress', progress, 'log', log)
move(seq, before, state)
if unfinished(state) then return { status } end
removeJob(seq .. '-' .. round)
return { status, finish(seq, time) and 1 or 0 }`,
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

  setConcurrency: `
evenIfFull()
return call('HSET', jobs .. 'meta', 'concurrency', ARGV[1])`,
}

/** Lua that sets the limit on all workers again, in case Redis was flushed or came back empty. */
export function restoreConcurrency(prefix: string, concurrency: number): string {
  return `redis.call('HSETNX', "${prefix}:${JOBS}:meta", 'concurrency', ${concurrency})`
}
