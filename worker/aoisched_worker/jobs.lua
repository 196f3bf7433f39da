-- Every change of a job's state. Redis runs a script whole and alone, so races between a cancel,
-- a repeat, a finish and a recovery have one winner. Times are Redis's own, in milliseconds.
--
-- RQ only delivers ids. A "delivery" is one RQ job; the "holder" is the delivery now running.
-- keys.py explains the keys. From RECORD on they are those of the one job that the call is about.

local OPEN, WORKERS, TOTALS, SWEPT_AT, EXPIRING, QUEUE, RECORD, REPEAT = unpack(KEYS)
local FIRST_OWN, FIRST_LIST = 7, 9
local STATUSES = {'queued', 'running', 'succeeded', 'failed', 'cancelled'}
local LEASE_MS, GRACE_MS, MOST_LOSSES, MOST_EXPIRED = 10000, 5000, 3, 1000

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function get(name) return redis.call('HGET', RECORD, name) end
local function set(...) redis.call('HSET', RECORD, ...) end
local function holds(delivery) return get('holder') == delivery end

local function keep_until(key, moment)
  if redis.call('PTTL', key) < moment - now then redis.call('PEXPIREAT', key, moment) end
end

-- Puts the job in the lists of `status` and in no others. Entries sort by the time of creation.
local function list(id, status)
  local microseconds = get('created_us') or get('created_at') * 1000
  local entry, expires_at = string.format('%016.0f', microseconds) .. id, get('expires_at')
  for at = FIRST_LIST, #KEYS do
    local key = KEYS[at]
    if STATUSES[(at - FIRST_LIST) % #STATUSES + 1] ~= status then
      if redis.call('ZREM', key, entry) == 1 then redis.call('ZREM', EXPIRING, key .. ' ' .. entry) end
    else
      redis.call('ZADD', key, 0, entry)
      if expires_at then
        redis.call('ZADD', EXPIRING, expires_at, key .. ' ' .. entry)
        keep_until(key, expires_at)
        keep_until(EXPIRING, expires_at)
      end
    end
  end
  if status then set('listed', status) end
end

local function become(id, status, ...)
  set('status', status, ...)
  list(id, status)
end

-- Returns what RQ must now do: {job, delivery to drop, delivery to enqueue}.
local function deliver(id)
  local old = get('delivery') or ''
  local new = id .. '-' .. redis.call('HINCRBY', RECORD, 'deliveries', 1)
  become(id, 'queued', 'delivery', new)
  redis.call('HDEL', RECORD, 'holder', 'started_at', 'progress', 'compiling')
  redis.call('ZADD', OPEN, now + GRACE_MS, id)
  return {id, old, new}
end

local function close(id, status)
  -- Deleting comes first: a full Redis lets a script go on once it has written.
  redis.call('HDEL', RECORD, 'body', 'holder')
  redis.call('ZREM', OPEN, id)
  local expires_at, delivery = now + get('keep_ms'), get('delivery')
  become(id, status, 'finished_at', now, 'expires_at', expires_at)
  redis.call('PEXPIREAT', RECORD, expires_at)
  redis.call('PEXPIREAT', REPEAT, expires_at)
  redis.call('HINCRBY', TOTALS, 'status:' .. status, 1)
  return {id, delivery, ''}
end

-- The holder is gone. `lost_problem` is empty when it left on purpose, which is no loss.
local function take_back(id, lost_problem)
  if get('cancel') then return close(id, 'cancelled') end
  if lost_problem ~= '' then
    redis.call('HINCRBY', TOTALS, 'losses', 1)
    if redis.call('HINCRBY', RECORD, 'losses', 1) >= MOST_LOSSES then
      set('error', lost_problem)
      return close(id, 'failed')
    end
  end
  return deliver(id)
end

local operations = {}

-- `vanished` is an earlier job of this idempotency key whose record is known to be gone.
function operations.submit(id, most_open, vanished, ...)
  local earlier = REPEAT ~= RECORD and redis.call('GET', REPEAT)
  if earlier and earlier ~= vanished then return {'repeated', earlier} end
  -- The client sends the script again when a reply is lost.
  if get('status') then return {'repeated', id} end
  if redis.call('ZCARD', OPEN) >= tonumber(most_open) then return {'full', id} end
  set('created_at', now, 'created_us', string.format('%s%06d', clock[1], clock[2]), ...)
  if REPEAT ~= RECORD then redis.call('SET', REPEAT, id) end
  return {'stored', id, deliver(id)}
end

function operations.claim(id, delivery)
  if get('status') ~= 'queued' and not holds(delivery) then return false end
  become(id, 'running', 'holder', delivery, 'started_at', now)
  redis.call('ZADD', OPEN, now + LEASE_MS, id)
  return true
end

-- Also before the claim: a child that is slow to start would otherwise lose its job every time.
function operations.renew(id, delivery)
  local starting = get('status') == 'queued' and get('delivery') == delivery
  if starting or holds(delivery) then redis.call('ZADD', OPEN, now + LEASE_MS, id) end
end

-- Returns whether the search should go on.
function operations.report(delivery, progress, compiling)
  if not holds(delivery) or get('cancel') then return false end
  if progress ~= '' then set('progress', progress) end
  if (get('compiling') or '0') ~= compiling then set('compiling', compiling) end
  return true
end

function operations.finish(id, delivery, status, excess, ...)
  if not holds(delivery) then return false end
  redis.call('HDEL', RECORD, 'holder', 'reading')
  set(...)
  if excess ~= '' then redis.call('HINCRBY', TOTALS, 'excess:' .. excess, 1) end
  status = get('cancel') and 'cancelled' or status
  close(id, status)
  return status
end

function operations.abandon(id, delivery, lost_problem)
  return holds(delivery) and {take_back(id, lost_problem)} or {}
end

-- This and `forget` return the delivery, to be withdrawn if it still waits.
function operations.cancel(id, owner)
  if get('owner') ~= owner then return false end
  local status, delivery = get('status'), get('delivery')
  if status == 'running' then set('cancel', 1) end
  if status == 'queued' then close(id, 'cancelled') end
  return delivery
end

function operations.forget(id, owner)
  if get('owner') ~= owner then return false end
  local delivery = get('delivery')
  list(id, nil)
  redis.call('DEL', RECORD, REPEAT)
  redis.call('ZREM', OPEN, id)
  return delivery
end

-- For a record that a version without lists wrote or changed.
function operations.relist(id)
  if get('status') then list(id, get('status')) end
end

-- A full Redis may refuse this, which only means that the error is shortened again next time.
function operations.keep_listed_error(text)
  if get('status') then redis.pcall('HSET', RECORD, 'listed_error', text) end
end

-- Returns the jobs whose time ran out and that do not wait in RQ's queue.
function operations.overdue()
  if redis.call('ZCARD', OPEN) == 0 then return {} end
  if now - (redis.call('SET', SWEPT_AT, now, 'GET') or 0) > GRACE_MS then
    -- Redis itself was away, so a live worker could not renew its lease either.
    for _, id in ipairs(redis.call('ZRANGEBYSCORE', OPEN, '-inf', now + GRACE_MS)) do
      redis.call('ZADD', OPEN, now + GRACE_MS, id)
    end
    return {}
  end
  local waiting, overdue = {}, {}
  for _, delivery in ipairs(redis.call('LRANGE', QUEUE, 0, -1)) do
    waiting[string.match(delivery, '^[^-]*')] = true
  end
  for _, id in ipairs(redis.call('ZRANGEBYSCORE', OPEN, '-inf', now)) do
    if not waiting[id] then table.insert(overdue, id) end
  end
  return overdue
end

-- Takes back an overdue job, or delivers it again. Another sweep may have come first.
function operations.recover(id, lost_problem)
  local due, status = redis.call('ZSCORE', OPEN, id), get('status')
  if not due or tonumber(due) > now then return {} end
  if not status then
    redis.call('ZREM', OPEN, id)
  elseif status == 'running' then
    return {take_back(id, lost_problem)}
  elseif get('missed') == get('delivery') then
    return {deliver(id)}
  else
    -- A worker may have taken it this very moment, however long it had waited.
    set('missed', get('delivery'))
    redis.call('ZADD', OPEN, now + GRACE_MS, id)
  end
  return {}
end

-- Returns the newest `count` entries below `bound` of each list: these follow the shared keys.
function operations.newest(bound, count)
  local entries = {}
  for at = FIRST_OWN, #KEYS do
    table.insert(entries, redis.call('ZREVRANGEBYLEX', KEYS[at], bound, '-', 'LIMIT', 0, count))
  end
  return entries
end

function operations.expired()
  return redis.call('ZRANGEBYSCORE', EXPIRING, '-inf', now - 1, 'LIMIT', 0, MOST_EXPIRED)
end

function operations.check_in(worker)
  redis.call('ZADD', WORKERS, now + LEASE_MS, worker)
  redis.call('ZREMRANGEBYSCORE', WORKERS, '-inf', now)
end

function operations.check_out(worker) redis.call('ZREM', WORKERS, worker) end

function operations.live_workers() return redis.call('ZRANGEBYSCORE', WORKERS, now, '+inf') end

function operations.census()
  return {
    redis.call('ZCOUNT', WORKERS, now, '+inf'), redis.call('LLEN', QUEUE),
    redis.call('ZCARD', OPEN), redis.call('HGETALL', TOTALS),
  }
end

return operations[ARGV[1]](unpack(ARGV, 2))
