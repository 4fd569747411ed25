-- For wrk: posts bodies chosen at random, and checks every reply.
--
-- The arguments are a file, a pattern and a seed. Each line of the file is a key, its value and a body, with
-- tabs between them. A reply must match the pattern; if that captures a key and a value, they must belong together.
local requests, values, threads = {}, {}, {}
local pattern

function setup(thread) table.insert(threads, thread) end

function init(arguments)
  pattern = arguments[2]
  math.randomseed(tonumber(arguments[3]))
  wrk.headers["Content-Type"] = "application/json"
  for line in io.lines(arguments[1]) do
    local key, value, body = line:match("([^\t]*)\t([^\t]*)\t(.*)")
    values[key] = value
    requests[#requests + 1] = wrk.format("POST", nil, nil, body)
  end
end

function request() return requests[math.random(#requests)] end

function response(status, _, body)
  local key, value = body:match(pattern)
  if status ~= 200 or not key or (value and values[key] ~= value) then wrong = status .. " " .. body end
end

function done(summary, latency)
  for _, thread in ipairs(threads) do
    if thread:get("wrong") then io.stderr:write("wrong reply: ", thread:get("wrong")) os.exit(1) end
  end
  for kind, count in pairs(summary.errors) do
    if count > 0 then io.stderr:write(count, " errors of the kind ", kind) os.exit(1) end
  end
  print(summary.requests / summary.duration * 1e6, latency:percentile(99) / 1e3)
end
