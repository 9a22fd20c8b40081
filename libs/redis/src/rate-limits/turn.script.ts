import type { RateLimitTurn } from 'nest-keel/resilience';
import type { LuaScript } from '../connection/connection.js';

export interface TurnReply extends RateLimitTurn {
  /** The key held something other than a sorted set, and was deleted. */
  readonly discarded?: boolean;
}

/**
 * `CircuitStore.reserveTurn`, applied atomically. It takes the key, `limit`, `perMs` and
 * `maxWaitMs`, and returns a `TurnReply` as JSON. The key is a sorted set of the granted turns,
 * scored by their time in microseconds; that of a call which is still waiting lies in the future.
 */
export const TURN_SCRIPT: LuaScript = {
  name: 'keelTurn',
  lua: `
local key, limit = KEYS[1], ARGV[1]
local span, maxWait = math.ceil(ARGV[2] * 1000), ARGV[3] * 1000
local time = redis.call('TIME')
local now = time[1] * 1000000 + time[2]

-- Turns are dropped by age and not by count, since another process may have a higher limit.
local dropped = redis.pcall('ZREMRANGEBYSCORE', key, '-inf', now - span)
local discarded = type(dropped) == 'table' or nil
if discarded then
  if not dropped.err:find('WRONGTYPE') then return dropped end
  redis.call('DEL', key)
end

local function timeOfLatest(nth)
  return tonumber(redis.call('ZRANGE', key, '-' .. nth, '-' .. nth, 'WITHSCORES')[2])
end

local blocking = timeOfLatest(limit)
local turn = blocking and blocking + span or now
local granted = turn - now <= maxWait
if granted then
  -- The count tells apart the turns of one microsecond.
  local member = string.format('%.0f:%d', turn, redis.call('ZCOUNT', key, turn, turn))
  redis.call('ZADD', key, turn, member)
  redis.call('PEXPIRE', key, math.ceil((timeOfLatest(1) + span - now) / 1000) + 1)
end
return cjson.encode({ granted = granted, waitMs = (turn - now) / 1000, discarded = discarded })
`,
};
