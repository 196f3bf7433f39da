-- Every change of a job's state. Redis runs a script whole and alone, so races between a cancel,
-- a repeat, a finish and a recovery have one winner. Times are Redis's own, in milliseconds.
--
--   aoisched:job:ID   the record, a hash
--   aoisched:open     the jobs that have not ended, scored by when the sweep may step in
--   aoisched:workers  the workers, scored by when they count as dead
--   aoisched:totals   counters for /metrics
--
-- RQ only delivers ids. A "delivery" is one RQ job; the "holder" is the delivery now running.

local OPEN, WORKERS, TOTALS = 'aoisched:open', 'aoisched:workers', 'aoisched:totals'
local SWEPT_AT = 'aoisched:swept_at'
local LEASE_MS, GRACE_MS, MOST_LOSSES = 10000, 5000, 3

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function record(id) return 'aoisched:job:' .. id end
local function get(id, name) return redis.call('HGET', record(id), name) end
local function set(id, ...) redis.call('HSET', record(id), ...) end
local function holds(id, delivery) return get(id, 'holder') == delivery end

-- Returns what RQ must now do: {job, delivery to drop, delivery to enqueue}.
local function deliver(id)
  local old = get(id, 'delivery') or ''
  local new = id .. '-' .. redis.call('HINCRBY', record(id), 'deliveries', 1)
  set(id, 'status', 'queued', 'delivery', new)
  redis.call('HDEL', record(id), 'holder', 'started_at', 'progress')
  redis.call('ZADD', OPEN, now + GRACE_MS, id)
  return {id, old, new}
end

local function close(id, status)
  -- Deleting comes first: a full Redis lets a script go on once it has written.
  redis.call('HDEL', record(id), 'body', 'holder')
  redis.call('ZREM', OPEN, id)
  local expires_at = now + get(id, 'keep_ms')
  set(id, 'status', status, 'finished_at', now, 'expires_at', expires_at)
  redis.call('PEXPIREAT', record(id), expires_at)
  local repeat_key = get(id, 'repeat_key')
  if repeat_key ~= '' then redis.call('PEXPIREAT', repeat_key, expires_at) end
  redis.call('HINCRBY', TOTALS, 'status:' .. status, 1)
  return {id, get(id, 'delivery'), ''}
end

-- The holder is gone. `lost_problem` is empty when it left on purpose, which is no loss.
local function take_back(id, lost_problem)
  if get(id, 'cancel') then return close(id, 'cancelled') end
  if lost_problem ~= '' then
    redis.call('HINCRBY', TOTALS, 'losses', 1)
    if redis.call('HINCRBY', record(id), 'losses', 1) >= MOST_LOSSES then
      set(id, 'error', lost_problem)
      return close(id, 'failed')
    end
  end
  return deliver(id)
end

local operations = {}

function operations.submit(id, most_open, repeat_key, fingerprint, ...)
  local earlier = repeat_key ~= '' and redis.call('GET', repeat_key)
  if earlier and get(earlier, 'status') then
    return {get(earlier, 'fingerprint') == fingerprint and 'repeated' or 'reused', earlier}
  end
  -- The client sends the script again when a reply is lost.
  if get(id, 'status') then return {'repeated', id} end
  if redis.call('ZCARD', OPEN) >= tonumber(most_open) then return {'full', id} end
  set(id, 'created_at', now, 'repeat_key', repeat_key, 'fingerprint', fingerprint, ...)
  if repeat_key ~= '' then redis.call('SET', repeat_key, id) end
  return {'stored', id, deliver(id)}
end

function operations.claim(id, delivery)
  if get(id, 'status') ~= 'queued' and not holds(id, delivery) then return false end
  set(id, 'status', 'running', 'holder', delivery, 'started_at', now)
  redis.call('ZADD', OPEN, now + LEASE_MS, id)
  return true
end

-- Also before the claim: a child that is slow to start would otherwise lose its job every time.
function operations.renew(id, delivery)
  local starting = get(id, 'status') == 'queued' and get(id, 'delivery') == delivery
  if starting or holds(id, delivery) then redis.call('ZADD', OPEN, now + LEASE_MS, id) end
end

-- Returns whether the search should go on.
function operations.report(id, delivery, progress)
  if not holds(id, delivery) or get(id, 'cancel') then return false end
  if progress ~= '' then set(id, 'progress', progress) end
  return true
end

function operations.finish(id, delivery, status, excess, ...)
  if not holds(id, delivery) then return false end
  redis.call('HDEL', record(id), 'holder')
  set(id, ...)
  if excess ~= '' then redis.call('HINCRBY', TOTALS, 'excess:' .. excess, 1) end
  status = get(id, 'cancel') and 'cancelled' or status
  close(id, status)
  return status
end

function operations.abandon(id, delivery, lost_problem)
  return holds(id, delivery) and {take_back(id, lost_problem)} or {}
end

-- This and `forget` return the delivery, to be withdrawn if it still waits.
function operations.cancel(id, owner)
  if get(id, 'owner') ~= owner then return false end
  local status = get(id, 'status')
  if status == 'running' then set(id, 'cancel', 1) end
  if status == 'queued' then close(id, 'cancelled') end
  return get(id, 'delivery')
end

function operations.forget(id, owner)
  if get(id, 'owner') ~= owner then return false end
  local delivery, repeat_key = get(id, 'delivery'), get(id, 'repeat_key')
  redis.call('DEL', record(id), repeat_key ~= '' and repeat_key or record(id))
  redis.call('ZREM', OPEN, id)
  return delivery
end

-- Takes back jobs whose lease ran out, and delivers again those that RQ no longer holds.
function operations.sweep(queue_key, lost_problem)
  if redis.call('ZCARD', OPEN) == 0 then return {} end
  local paused = now - (redis.call('SET', SWEPT_AT, now, 'GET') or 0) > GRACE_MS
  local waiting, changes = {}, {}
  for _, delivery in ipairs(redis.call('LRANGE', queue_key, 0, -1)) do waiting[delivery] = true end
  for _, id in ipairs(redis.call('ZRANGEBYSCORE', OPEN, '-inf', paused and now + GRACE_MS or now)) do
    local status, delivery = get(id, 'status'), get(id, 'delivery')
    if not status then
      redis.call('ZREM', OPEN, id)
    elseif paused then
      -- Redis itself was away, so a live worker could not renew its lease either.
      redis.call('ZADD', OPEN, now + GRACE_MS, id)
    elseif status == 'running' then
      table.insert(changes, take_back(id, lost_problem))
    elseif not waiting[delivery] then
      if get(id, 'missed') == delivery then
        table.insert(changes, deliver(id))
      else
        -- A worker may have taken it this very moment, however long it had waited.
        set(id, 'missed', delivery)
        redis.call('ZADD', OPEN, now + GRACE_MS, id)
      end
    end
  end
  return changes
end

function operations.check_in(worker)
  redis.call('ZADD', WORKERS, now + LEASE_MS, worker)
  redis.call('ZREMRANGEBYSCORE', WORKERS, '-inf', now)
end

function operations.check_out(worker) redis.call('ZREM', WORKERS, worker) end

function operations.census(queue_key)
  return {
    redis.call('ZCOUNT', WORKERS, now, '+inf'), redis.call('LLEN', queue_key),
    redis.call('ZCARD', OPEN), redis.call('HGETALL', TOTALS),
  }
end

return operations[ARGV[1]](unpack(ARGV, 2))
