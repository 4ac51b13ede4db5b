// Version 1 of the keys, which docs/queue-stores.md describes. Records are kept apart from BullMQ's
// keys, so that their format does not change with BullMQ's, and each change to one is atomic.
import { FORMAT_VERSION } from '../format.js'
import type { Argument } from './batch.js'
import { JOB_FUNCTIONS, JOB_SCRIPTS } from './bullmq.js'
import type { Client } from './server.js'

export const FORMAT_REFUSAL = 'HOOKLINE_FORMAT'

// KEYS[1] is the prefix of every key. At `maxmemory`, Redis refuses a script only if its first
// write may need memory. So `add` and `replay` start with such a write, and scripts that work off
// the backlog call `evenIfFull` first.
const PRELUDE = `
local prefix, call = KEYS[1], redis.call
local version = call('GET', prefix .. 'version')
if version and version ~= '${FORMAT_VERSION}' then
  return redis.error_reply('${FORMAT_REFUSAL} ' .. version)
end
local function evenIfFull() call('DEL', prefix .. 'none') end
local function record(seq) return prefix .. 'record:' .. seq end
local function line(key) return prefix .. 'key:' .. key end
local function unfinished(state) return state == 'waiting' or state == 'running' end
local function head(seq, ...)
  return call('HMGET', record(seq), 'state', 'round', 'about', 'progress', 'redelivered', ...)
end
local function row(seq) return head(seq, 'log', 'request', 'body', 'json') end
local function move(seq, from, to)
  if from == to then return end
  call('HSET', record(seq), 'state', to)
  if from then call('ZREM', prefix .. 'state:' .. from, seq) end
  call('ZADD', prefix .. 'state:' .. to, seq, seq)
end
local function offer(seq)
  local turn = call('INCR', prefix .. 'turn')
  call('HSET', record(seq), 'turn', turn)
  call('ZADD', prefix .. 'outbox', turn, seq .. '-' .. call('HGET', record(seq), 'round'))
end

-- Each order key has a sorted set (its 'line') of unfinished records. Only the first goes to the
-- outbox, and the hash 'firsts' remembers which. Returns whether this call added one to the outbox.
local function advance(key)
  local first = call('ZRANGE', line(key), 0, 0)[1]
  while first and not unfinished(call('HGET', record(first), 'state')) do
    call('ZREM', line(key), first)
    first = call('ZRANGE', line(key), 0, 0)[1]
  end
  if not first then call('HDEL', prefix .. 'firsts', key) return false end
  local job = first .. '-' .. call('HGET', record(first), 'round')
  if call('HGET', prefix .. 'firsts', key) == job then return false end
  call('HSET', prefix .. 'firsts', key, job)
  offer(first)
  return true
end
local function enqueue(seq, from)
  call('HINCRBY', record(seq), 'round', 1)
  move(seq, from, 'waiting')
  for commit in string.gmatch(call('HGET', record(seq), 'commits') or '', '[^\\n]+') do
    if call('HGET', prefix .. 'cancelled', commit) == seq then call('HDEL', prefix .. 'cancelled', commit) end
  end
  call('HDEL', record(seq), 'owner', 'commits')
  call('ZREM', prefix .. 'finished', seq)
  local key = call('HGET', record(seq), 'key')
  if not key or key == '' then offer(seq) return 1 end
  call('ZADD', line(key), call('INCR', prefix .. 'turn'), seq)
  advance(key)
  return 1
end
local function finish(seq, time)
  call('ZADD', prefix .. 'finished', time, seq)
  local key = call('HGET', record(seq), 'key')
  return key and call('ZREM', line(key), seq) == 1 and advance(key)
end
${JOB_FUNCTIONS}`

const BODIES = {
  check: 'return 1',

  // `nonce` recognises this same write, when it is sent again because its answer was lost.
  add: `
local id, digest, nonce, key, about, request, body, json = unpack(ARGV)
local known = call('ZSCORE', prefix .. 'id:' .. id, digest)
local state, knownNonce, round = unpack(known and call('HMGET', record(known), 'state', 'nonce', 'round') or {})
if knownNonce == nonce then return 1 end
if state == 'failed' then
  call('HSET', record(known), 'nonce', nonce, 'key', key, 'redelivered', (tonumber(round) or 0) + 1)
  return enqueue(known, state)
elseif state then return 0 end
local seq = string.format('%d', call('INCR', prefix .. 'seq'))
if not version then call('SET', prefix .. 'version', '${FORMAT_VERSION}') end
call('HSET', record(seq), 'id', id, 'digest', digest, 'nonce', nonce, 'key', key, 'about', about,
  'request', request, 'body', body)
if json then call('HSET', record(seq), 'json', json) end
call('ZADD', prefix .. 'id:' .. id, seq, digest)
call('ZADD', prefix .. 'all', seq, seq)
return enqueue(seq)`,

  list: `
local heads = {}
for _, seq in ipairs(call('ZREVRANGEBYSCORE', prefix .. ARGV[1], '(' .. ARGV[2], 0, 'LIMIT', 0, ARGV[3])) do
  local fields = head(seq)
  if fields[1] then heads[#heads + 1] = { seq, fields } end
end
return heads`,

  scan: `
local set, before, limit, word, depth = unpack(ARGV)
local seqs, heads = call('ZREVRANGEBYSCORE', prefix .. set, '(' .. before, 0, 'LIMIT', 0, depth), {}
for _, seq in ipairs(seqs) do
  local fields = head(seq)
  local text = string.lower((fields[3] or '') .. (fields[4] or ''))
  if fields[1] and (string.find(text, word, 1, true) or not string.find(text, '"labels"', 1, true)) then
    heads[#heads + 1] = { seq, fields }
    if #heads == tonumber(limit) then break end
  end
end
return { heads, seqs[tonumber(depth)] }`,

  find: `return call('ZREVRANGE', prefix .. 'id:' .. ARGV[1], 0, 0, 'WITHSCORES')[2]`,

  read: `return call('EXISTS', record(ARGV[1])) == 1 and row(ARGV[1])`,

  body: `return call('HGET', record(ARGV[1]), 'body')`,

  count: `
local counts = {}
for at, state in ipairs(ARGV) do counts[at] = call('ZCARD', prefix .. 'state:' .. state) end
local oldest = call('ZRANGE', prefix .. 'state:waiting', 0, 0)[1]
return { counts, oldest and { oldest, head(oldest) } }`,

  replay: `
local state = call('HGET', record(ARGV[1]), 'state')
if not state or unfinished(state) then return 0 end
return enqueue(ARGV[1], state)`,

  // A waiting record's BullMQ job is left in place. The worker that later takes it discards it.
  cancel: `
local seq, round, expected, progress, time = unpack(ARGV, 1, 5)
local now = head(seq)
if not unfinished(now[1]) or now[2] ~= round then return 'changed' end
evenIfFull()
local isHeld = now[1] == 'running' and call('EXISTS', lock(seq .. '-' .. round)) == 1
if not isHeld and (now[4] or '') ~= expected then return 'changed' end
for at = 6, #ARGV do call('HSET', prefix .. 'cancelled', ARGV[at], seq) end
if #ARGV > 5 then call('HSET', record(seq), 'commits', table.concat(ARGV, '\\n', 6)) end
if isHeld then
  call('HSET', record(seq), 'cancelled', round)
  return 'asked'
end
call('HSET', record(seq), 'progress', progress)
call('HDEL', record(seq), 'owner')
move(seq, now[1], 'failed')
finish(seq, time)
return 'ended'`,

  findCancelled: `return call('HGET', prefix .. 'cancelled', ARGV[1])`,

  forgetCancelled: `for _, commit in ipairs(ARGV) do call('HDEL', prefix .. 'cancelled', commit) end`,

  outbox: `return call('ZRANGE', prefix .. 'outbox', 0, 499)`,

  // Advances stalled order keys, since a 0.1.0 worker finishes a record without doing so. Returns
  // the scan's cursor and the outbox's size.
  sweep: `
local cursor, firsts = unpack(call('HSCAN', prefix .. 'firsts', ARGV[1], 'COUNT', 100))
if #firsts > 0 then evenIfFull() end
for at = 1, #firsts, 2 do advance(firsts[at]) end
return { cursor, call('ZCARD', prefix .. 'outbox') }`,

  prune: `
local old = call('ZRANGEBYSCORE', prefix .. 'finished', 0, '(' .. ARGV[1], 'LIMIT', 0, 200)
for _, seq in ipairs(old) do
  local state, id, digest = unpack(call('HMGET', record(seq), 'state', 'id', 'digest'))
  call('UNLINK', record(seq))
  call('ZREM', prefix .. 'finished', seq)
  call('ZREM', prefix .. 'all', seq)
  if state then
    call('ZREM', prefix .. 'state:' .. state, seq)
    call('ZREM', prefix .. 'id:' .. id, digest)
  end
end
return #old`,

  ...JOB_SCRIPTS,
}

export type ScriptName = keyof typeof BODIES
type Command = (...values: Argument[]) => Promise<unknown>

export function defineScripts(client: Client): void {
  for (const [name, body] of Object.entries(BODIES)) {
    client.defineCommand(`hookline_${name}`, { numberOfKeys: 2, lua: PRELUDE + body })
  }
}

/**
 * Strings in the reply are Buffers. The two declared keys never exist. During a Cluster slot
 * migration, that makes the old node redirect the script (ASK) and the new one refuse it
 * (TRYAGAIN), so it never sees half of the data. With only one such key, the new node would run it.
 */
export function runScript<Reply>(
  client: Client,
  prefix: string,
  name: ScriptName,
  values: Argument[],
): Promise<Reply> {
  const command = Reflect.get(client, `hookline_${name}Buffer`) as Command
  return command.call(client, `${prefix}:`, `${prefix}:none`, ...values) as Promise<Reply>
}
