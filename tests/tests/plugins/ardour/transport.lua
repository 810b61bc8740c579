-- ardour7-lua transport.lua SESSION MOVES: opens the session, runs the file MOVES, saves and closes.
-- Times are seconds on the timeline. Each move waits for the transport, never for the clock.

AudioEngine:set_backend("None (Dummy)", "", "")
session = load_session(arg[1], "film")
local user = ARDOUR.TransportRequestSource.TRS_UI

local function samples(seconds) return math.floor(seconds * 48000) end

local function wait_for(what, is_done)
    local deadline = os.time() + 90
    while not is_done() do
        assert(os.time() < deadline, "gave up waiting for " .. what)
        ARDOUR.LuaAPI.usleep(5000)
    end
end

local function pass(seconds, direction)
    wait_for("the playhead to pass " .. seconds, function()
        return (session:transport_sample() - samples(seconds)) * direction >= 0
    end)
end

function stop()
    session:request_stop(false, false, user)
    wait_for("the stop", function() return session:transport_stopped() end)
end

function locate(seconds)
    local roll = ARDOUR.LocateTransportDisposition.RollIfAppropriate
    session:request_locate(samples(seconds), false, roll, user)
    wait_for("the locate", function()
        local past = session:transport_sample() - samples(seconds)
        return past >= 0 and past < samples(2)
    end)
end

-- Leaves the transport rolling. A negative speed rewinds.
function roll_to(seconds, speed)
    session:request_transport_speed(speed, user)
    session:request_roll(user)
    pass(seconds, speed)
end

-- The session's loop is from 2 to 4.5 s. This goes round it once, and on into the second lap.
function loop()
    session:request_play_loop(true, true)
    session:request_roll(user)
    local last, has_wrapped = 0, false
    wait_for("the second lap", function()
        local now = session:transport_sample()
        has_wrapped, last = has_wrapped or now < last - samples(0.5), now
        return has_wrapped and now > samples(3)
    end)
end

function render(from, to)
    local export = session:simple_export()
    export:set_name("bounce")
    export:set_folder(arg[1])
    export:set_range(samples(from), samples(to))
    -- The id of Ardour's own preset for WAV at the session's rate.
    assert(export:set_preset("75969a1c-3133-4694-864b-a1fa50e43348"))
    assert(export:check_outputs() and export:run_export(), "the export failed")
end

assert(load(io.open(arg[2]):read("a")))()
session:save_state("", false, false, false, false, false)
close_session()
io.open(arg[1] .. "/finished", "w"):close()
