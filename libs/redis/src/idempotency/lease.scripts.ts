import type { LuaScript } from '../connection/connection.js';

// In each script KEYS[1] is the key and ARGV[1] the caller's lease. Redis runs a script atomically.

/** ARGV[2] is `leaseMs`. `SET NX GET` would do the same, but needs Redis 7. */
export const CLAIM: LuaScript = {
  name: 'keelClaimKey',
  lua: `
    local held = redis.call('GET', KEYS[1])
    if not held then redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2]) end
    return held`,
};

/** ARGV[2] is `leaseMs`. */
export const RENEW: LuaScript = {
  name: 'keelRenewLease',
  lua: `
    if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
    return redis.call('PEXPIRE', KEYS[1], ARGV[2])`,
};

/** ARGV[2] is the answer, and ARGV[3] `ttlMs`. */
export const KEEP: LuaScript = {
  name: 'keelKeepAnswer',
  lua: `
    local held = redis.call('GET', KEYS[1])
    if held and held ~= ARGV[1] then return 0 end
    redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3])
    return 1`,
};

export const RELEASE: LuaScript = {
  name: 'keelReleaseKey',
  lua: `if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end`,
};
