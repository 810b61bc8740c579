-- Moves for transport.lua that make a mix of stereo tracks.

local alone = PBD.GroupControlDisposition.NoGroup

local function add(route, name)
    local plugin = ARDOUR.LuaAPI.new_plugin(session, name, ARDOUR.PluginType.VST3, "")
    route:add_processor_by_index(plugin, 0, nil, true)
end

-- Ardour narrows the Monitor to the stereo master bus, and still passes it twelve channels.
function add_tracks(names)
    local order, mode = ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal
    for _, name in ipairs(names) do
        local track = session:new_audio_track(2, 2, nil, 1, name, order, mode, true):front()
        track:presentation_info_ptr():set_color(0x102030ff)
        add(track, "Lamina Panner")
    end
    add(session:master_out(), "Lamina Monitor")
    ARDOUR.LuaAPI.usleep(1000000)
end

local function control(track, label)
    local panner = session:route_by_name(track):nth_plugin(0)
    local plugin = panner:to_insert():plugin(0)
    for index = 0, plugin:parameter_count() - 1 do
        if plugin:parameter_label(index) == label then
            local parameter = Evoral.Parameter(ARDOUR.AutomationType.PluginAutomation, 0, index)
            return panner:to_automatable():automation_control(parameter, false)
        end
    end
end

function set(track, label, value)
    control(track, label):set_value(value, alone)
    ARDOUR.LuaAPI.usleep(1000000)
end

-- Each point is a time in seconds and a value.
function automate(track, label, points)
    local automation = control(track, label)
    for _, point in ipairs(points) do
        automation:alist():list():add(Temporal.timepos_t(point[1] * 48000), point[2], false, true)
    end
    automation:set_automation_state(ARDOUR.AutoState.Play)
end

-- Ardour's scripts reach only the parameters that can be automated, so this does as an editor would.
function export_after_renders(settings)
    local text = io.open(settings):read("a"):gsub('(render_ends":)false', "%1true")
    local file = io.open(settings .. ".new", "w")
    file:write(text)
    file:close()
    os.rename(settings .. ".new", settings)
end

function mute(track)
    session:route_by_name(track):mute_control():set_value(1, alone)
    ARDOUR.LuaAPI.usleep(1000000)
end
