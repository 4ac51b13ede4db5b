// Version 1 of the keys, which docs/queue.md describes. Records are kept apart from BullMQ's keys, so
// that their format does not change with BullMQ's, and each change to one is a single atomic script.
import { FORMAT_VERSION } from '../format.js'

export const FORMAT_REFUSAL = 'HOOKLINE_FORMAT'

// KEYS[1] is the prefix of every key. Redis refuses a script when it is out of memory only at its
// first write, so a script that grows the store starts with a write that needs memory.
const PRELUDE = `
local prefix, call = KEYS[1], redis.call
local version = call('GET', prefix .. 'version')
if version and version ~= '${FORMAT_VERSION}' then
  return redis.error_reply('${FORMAT_REFUSAL} ' .. version)
end
local function record(seq) return prefix .. 'record:' .. seq end
local function unfinished(state) return state == 'waiting' or state == 'running' end
local function move(seq, from, to)
  call('HSET', record(seq), 'state', to)
  if from then call('ZREM', prefix .. 'state:' .. from, seq) end
  call('ZADD', prefix .. 'state:' .. to, seq, seq)
end
local function enqueue(seq, from)
  local round = call('HINCRBY', record(seq), 'round', 1)
  move(seq, from, 'waiting')
  call('HDEL', record(seq), 'owner')
  call('ZREM', prefix .. 'finished', seq)
  call('ZADD', prefix .. 'outbox', call('INCR', prefix .. 'turn'), seq .. '-' .. round)
  return 1
end
local function row(seq)
  return call('HMGET', record(seq), 'state', 'round', 'about', 'progress', 'log', 'request', 'body', 'json')
end
`

const BODIES = {
  check: 'return 1',

  add: `
local id, digest, about, request, body, json = unpack(ARGV)
local known = id ~= '' and call('ZSCORE', prefix .. 'id:' .. id, digest)
local state = known and call('HGET', record(known), 'state')
if state == 'failed' then return enqueue(known, state) elseif state then return 0 end
local seq = string.format('%d', call('INCR', prefix .. 'seq'))
if not version then call('SET', prefix .. 'version', '${FORMAT_VERSION}') end
call('HSET', record(seq), 'id', id, 'digest', digest, 'about', about, 'request', request, 'body', body)
if json then call('HSET', record(seq), 'json', json) end
if id ~= '' then call('ZADD', prefix .. 'id:' .. id, seq, digest) end
call('ZADD', prefix .. 'all', seq, seq)
return enqueue(seq)`,

  list: `
local heads = {}
for _, seq in ipairs(call('ZREVRANGEBYSCORE', prefix .. ARGV[1], '(' .. ARGV[2], 0, 'LIMIT', 0, ARGV[3])) do
  local head = call('HMGET', record(seq), 'state', 'round', 'about', 'progress')
  if head[1] then heads[#heads + 1] = { seq, head } end
end
return heads`,

  find: `return call('ZREVRANGE', prefix .. 'id:' .. ARGV[1], 0, 0, 'WITHSCORES')[2]`,

  read: `return call('EXISTS', record(ARGV[1])) == 1 and row(ARGV[1])`,

  replay: `
local state = call('HGET', record(ARGV[1]), 'state')
if not state or unfinished(state) then return 0 end
return enqueue(ARGV[1], state)`,

  outbox: `return call('ZRANGE', prefix .. 'outbox', 0, 499)`,

  handedOver: `return call('ZREM', prefix .. 'outbox', unpack(ARGV))`,

  take: `
local seq, round, owner = unpack(ARGV)
local now = call('HMGET', record(seq), 'state', 'round')
if not unfinished(now[1]) or now[2] ~= round then return false end
call('HSET', record(seq), 'owner', owner)
move(seq, now[1], 'running')
return row(seq)`,

  holds: `return call('HGET', record(ARGV[1]), 'owner') == ARGV[2] and 1 or 0`,

  // The owner stays, so that a save whose answer was lost can be made again.
  save: `
local seq, owner, state, progress, log, time = unpack(ARGV)
local now = call('HMGET', record(seq), 'state', 'owner')
if now[2] ~= owner or (now[1] ~= 'running' and now[1] ~= state) then return 0 end
call('HSET', record(seq), 'progress', progress, 'log', log)
move(seq, now[1], state)
if not unfinished(state) then call('ZADD', prefix .. 'finished', time, seq) end
return 1`,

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
}

export type ScriptName = keyof typeof BODIES

export const SCRIPTS = Object.entries(BODIES).map(([name, body]) => ({ name, lua: PRELUDE + body }))
