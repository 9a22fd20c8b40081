import type { CircuitSnapshot } from 'nest-keel/resilience';
import type { LuaScript } from '../connection/connection.js';

/** What `STEP_SCRIPT` returns, and publishes on a transition, as JSON. */
export interface StepReply extends CircuitSnapshot {
  readonly key: string;
  /** The key held something other than a valid record, and was deleted. */
  readonly discarded?: boolean;
}

/** `load` returns the key's record, its stored text, and whether a corrupt value was deleted. */
const RECORD = `
local function isAmount(value, max)
  return type(value) == 'number' and value >= 0 and value <= (max or 9e13)
end

local function hasAmounts(value, ...)
  if type(value) ~= 'table' then return false end
  for _, field in ipairs({ ... }) do
    if not isAmount(value[field]) then return false end
  end
  return true
end

local function isRecord(record)
  if not hasAmounts(record, 'version') then return false end
  if not isAmount(record.resetVersion or 0) then return false end
  if record.state == 'open' then
    for _, expiry in pairs(record.leases) do
      if not isAmount(expiry) then return false end
    end
    return hasAmounts(record, 'openedAt', 'successes') and isAmount(record.cooldownMs, 2 ^ 31)
  end
  for _, bucket in ipairs(record.window or {}) do
    if not hasAmounts(bucket, 'at', 'calls', 'failures') then return false end
  end
  return (record.state == 'closed' or record.state == 'isolated')
    and isAmount(record.streak or 0)
    and (not record.burst or hasAmounts(record.burst, 'at', 'failures'))
end

local function load()
  local text = redis.pcall('GET', key)
  if type(text) == 'table' and not text.err:find('WRONGTYPE') then error(text) end
  if text then
    local parsed, record = pcall(cjson.decode, text)
    local checked, valid = pcall(isRecord, record)
    if parsed and checked and valid then return record, text end
    redis.call('DEL', key)
  end
  return { version = 0, state = 'closed' }, nil, text and true or nil
end
`;

/** A function for each kind of rule. It adds a batch of outcomes to a closed record, and returns whether to open. */
const RULES = `
local rules = {}

function rules.consecutive(record, rule, batch)
  local streak = (batch.successes == 0 and record.streak or 0) + batch.trailingFailures
  record.streak = streak > 0 and streak or nil
  return streak >= rule.failures
end

function rules.errorBurst(record, rule, batch)
  if batch.failures == 0 then return false end
  local last = record.burst
  local earlier = last and math.abs(now - last.at) < rule.quietMs and last.failures or 0
  record.burst = { at = now, failures = earlier + batch.failures }
  return record.burst.failures >= rule.errors
end

-- The window is kept in tenths, so a record stays small whatever the traffic.
function rules.failureRate(record, rule, batch)
  local window, size = record.window or {}, rule.windowCalls
  local function add(calls, failures)
    if calls == 0 then return end
    local last = window[#window]
    if not last or (size and last.calls >= size / 10)
      or (not size and math.abs(now - last.at) >= rule.windowMs / 10) then
      last = { at = now, calls = 0, failures = 0 }
      window[#window + 1] = last
    end
    last.calls, last.failures = last.calls + calls, last.failures + failures
  end
  local earlier = batch.failures - batch.trailingFailures
  add(batch.successes + earlier, earlier)
  add(batch.trailingFailures, batch.trailingFailures)

  local kept, calls, failures = {}, 0, 0
  for index = #window, 1, -1 do
    local bucket = window[index]
    if calls == size or (not size and math.abs(now - bucket.at) >= rule.windowMs) then break end
    if size and calls + bucket.calls > size then
      bucket.failures = bucket.failures * (size - calls) / bucket.calls
      bucket.calls = size - calls
    end
    table.insert(kept, 1, bucket)
    calls, failures = calls + bucket.calls, failures + bucket.failures
  end
  record.window = kept
  return calls >= rule.minCalls and failures / calls >= rule.rate
end
`;

/** Applies `command` to the record, saves it, and publishes the transition if there was one. */
const STEP = `
local record, stored, discarded = load()
local before = record.version
local granted

-- A version is the time of its transition, so that versions keep increasing after Redis loses its data.
local function enter(state)
  local version = math.max(record.version + 1, now)
  record = { version = version, resetVersion = record.resetVersion, state = state }
end

local function open(cooldownMs)
  enter('open')
  record.openedAt, record.cooldownMs, record.successes, record.leases = now, cooldownMs, 0, {}
end

local function cooldownLeftMs()
  return record.state == 'open' and math.max(0, record.openedAt + record.cooldownMs - now) or 0
end

local function acquire()
  local live = 0
  for lease, expiry in pairs(record.leases) do
    if expiry > now then live = live + 1 else record.leases[lease] = nil end
  end
  if live >= circuit.probes then return false end
  record.leases[command.lease] = now + math.ceil(circuit.probeTimeoutMs)
  return true
end

local function release()
  record.leases[command.lease] = nil
  if command.outcome == 'failure' then return open(circuit.cooldownMs) end
  if command.outcome == 'success' then record.successes = record.successes + 1 end
  if record.successes >= circuit.successes then enter('closed') end
end

-- After a failover the clock may be behind. The cooldown then restarts, and does not last that much longer.
local rewound = record.state == 'open' and record.openedAt > now
if rewound then record.openedAt, record.leases = now, {} end

-- A command about another version than the record's does nothing.
local step = (command.version or before) == before and command.type
if step == 'isolate' then
  enter('isolated')
elseif step == 'reset' then
  enter('closed')
  record.resetVersion = record.version
elseif record.state == 'closed' and step == 'trip' then
  open(command.cooldownMs)
elseif record.state == 'closed' and step == 'report' then
  if rules[circuit.rule.kind](record, circuit.rule, command) then open(circuit.cooldownMs) end
elseif record.state == 'open' and step == 'acquire' then
  granted = cooldownLeftMs() == 0 and acquire()
elseif record.state == 'open' and step == 'release' then
  release()
end

local ttlMs = record.state == 'isolated' and ISOLATED_TTL_MS or math.ceil(TTL_MS + cooldownLeftMs())
local text = cjson.encode(record)
-- A missing key means closed at version 0 with no counts, so such a record is not written.
local blank = record.version == 0 and not (record.streak or record.burst or record.window)
if step == 'read' and not rewound then
  redis.call('PEXPIRE', key, ttlMs)
elseif text ~= stored and (stored or not blank) then
  redis.call('SET', key, text, 'PX', ttlMs)
end

local reply = {
  key = key,
  version = record.version,
  resetVersion = record.resetVersion or 0,
  state = record.state,
  cooldownLeftMs = cooldownLeftMs(),
}
-- PUBLISH may be denied by an ACL. The other processes then learn of the transition at their next poll.
if record.version ~= before then redis.pcall('PUBLISH', channel, cjson.encode(reply)) end
reply.granted, reply.discarded = granted, discarded
-- A message needs no cooldownMs: it is published as the cooldown starts, when all of it is left.
if circuit.maxCooldownMs then reply.cooldownMs = record.cooldownMs end
return cjson.encode(reply)
`;

/** Applies one `CircuitCommand` atomically. It takes the key, the channel, and the settings and command as JSON. */
export const STEP_SCRIPT: LuaScript = {
  name: 'keelStep',
  lua: `
local TTL_MS, ISOLATED_TTL_MS = 10 * 60 * 1000, 7 * 24 * 60 * 60 * 1000
local key, channel = KEYS[1], ARGV[1]
local circuit, command = cjson.decode(ARGV[2]), cjson.decode(ARGV[3])
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
${RECORD}${RULES}${STEP}`,
};
