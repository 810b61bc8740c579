//! The CLAP entry point, and a plugin that stands in front of nice-plug's.

#![allow(unsafe_code)]

use std::{
    ffi::{CStr, c_char, c_void},
    ptr::{from_ref, null},
    sync::{Arc, LazyLock, OnceLock, atomic::Ordering::Relaxed},
};

use clap_sys::{
    entry::clap_plugin_entry,
    events::{clap_input_events, clap_output_events},
    ext::{
        ambisonic::*, audio_ports::*, audio_ports_config::*, gui::CLAP_EXT_GUI, params::*,
        render::*, state::*, surround::*, tail::*,
    },
    factory::plugin_factory::*,
    host::clap_host,
    plugin::{clap_plugin, clap_plugin_descriptor},
    process::{CLAP_PROCESS_ERROR, clap_process, clap_process_status},
    stream::clap_istream,
    version::CLAP_VERSION,
};
use lamina_layout::{Format, Layout, Order};
use nice_plug::wrapper::clap::{PluginDescriptor, Wrapper};

use super::{
    Effect,
    arrangement::{BUS_LAYOUTS, BusLayout, clap_speaker},
    clap_notify::{ClapHost, send_edits},
    guarded_plugin::{GuardedPlugin, HostInfo},
    split,
};
use crate::{author::Author, monitor::Monitor, panner::Panner};

/// The host holds a pointer to `front`, and so to the whole.
#[repr(C)]
struct Instance {
    /// A copy of `inner` with our own `get_extension`, `process` and `destroy`. nice-plug finds
    /// itself through `plugin_data`, so its functions work on either.
    front: clap_plugin,
    inner: clap_plugin,
    host_info: Arc<HostInfo>,
    host: ClapHost,
    /// nice-plug's tables, with our own `flush` and `load`.
    params: OnceLock<clap_plugin_params>,
    state: OnceLock<clap_plugin_state>,
}

impl Instance {
    /// # Safety
    /// `plugin` came from [`create`] and has not been destroyed.
    unsafe fn of<'a>(plugin: *const clap_plugin) -> &'a Self {
        // SAFETY: `front` is the first field of a `repr(C)` struct.
        unsafe { &*plugin.cast() }
    }

    /// # Safety
    /// `T` is the extension that `id` names.
    unsafe fn inner_extension<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: nice-plug returns null or a table that lives as long as the plugin.
        unsafe { self.inner.get_extension?(&self.inner, id.as_ptr()).cast::<T>().as_ref() }
    }

    fn host_has(&self, extension: &CStr) -> bool {
        // SAFETY: nothing is read from the table.
        unsafe { self.host.extension::<()>(extension) }.is_some()
    }

    fn format(&self) -> Option<Format> {
        self.host_info.speakers().map(|(format, _)| format)
    }
}

unsafe fn create<E: Effect>(host: *const clap_host) -> *const clap_plugin {
    // SAFETY: the host outlives its plugins.
    let made = HostInfo::of_new(|| unsafe { Wrapper::<GuardedPlugin<E>>::new(host) });
    let Some((wrapper, host_info)) = made else { return null() };
    let inner = *wrapper.clap_plugin.borrow();
    // nice-plug's `destroy` takes this reference back.
    let _ = Arc::into_raw(wrapper);
    let front = clap_plugin {
        get_extension: Some(get_extension),
        destroy: Some(destroy),
        process: Some(process),
        ..inner
    };
    // SAFETY: the host's name is null or a C string.
    let name = unsafe { (*host).name.as_ref().map(|name| CStr::from_ptr(name)) };
    let starts_split =
        E::CAN_SPLIT && name.is_some_and(|n| split::is_first_in(&n.to_string_lossy()));
    host_info.starts_split.store(starts_split, Relaxed);
    // SAFETY: the host outlives its plugins, and `destroy` disconnects the link.
    let (host, link) = (unsafe { ClapHost::new(host) }, host_info.link.clone());
    host_info.on_change_in_main_thread(move || host.deliver(&link));
    let (params, state) = Default::default();
    let plugin = Box::into_raw(Box::new(Instance { front, inner, host_info, host, params, state }));
    if starts_split {
        // SAFETY: the plugin has just been made.
        unsafe { select_config(plugin.cast(), split::ID) };
    }
    plugin.cast()
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: this is the box of `create`, and the host destroys it once.
    unsafe {
        let instance = Box::from_raw(plugin.cast::<Instance>().cast_mut());
        instance.host_info.link.disconnect();
        if let Some(destroy) = instance.inner.destroy {
            destroy(&instance.inner);
        }
    }
}

unsafe extern "C" fn get_extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    if id.is_null() {
        return null();
    }
    // SAFETY: the host passes our plugin and a C string.
    let (instance, id) = unsafe { (Instance::of(plugin), CStr::from_ptr(id)) };
    match id {
        _ if id == CLAP_EXT_AUDIO_PORTS => from_ref(&PORTS).cast(),
        _ if id == CLAP_EXT_AUDIO_PORTS_CONFIG => from_ref(&CONFIGS).cast(),
        // nice-plug would abort when it made the window.
        _ if id == CLAP_EXT_GUI && !instance.host_has(CLAP_EXT_GUI) => null(),
        _ if id == CLAP_EXT_TAIL => from_ref(&TAIL).cast(),
        _ if id == CLAP_EXT_PARAMS => {
            // SAFETY: the type is that of the id.
            unsafe { instance.inner_extension(id) }.map_or(null(), |inner| {
                let ours = || clap_plugin_params { flush: Some(flush), ..*inner };
                from_ref(instance.params.get_or_init(ours)).cast()
            })
        }
        _ if id == CLAP_EXT_STATE => {
            // SAFETY: the type is that of the id.
            unsafe { instance.inner_extension(id) }.map_or(null(), |inner| {
                let ours = || clap_plugin_state { load: Some(load), ..*inner };
                from_ref(instance.state.get_or_init(ours)).cast()
            })
        }
        _ if id == CLAP_EXT_RENDER => from_ref(&RENDER).cast(),
        _ if id == CLAP_EXT_SURROUND || id == CLAP_EXT_SURROUND_COMPAT => {
            from_ref(&SURROUND).cast()
        }
        _ if id == CLAP_EXT_AMBISONIC || id == CLAP_EXT_AMBISONIC_COMPAT => {
            from_ref(&AMBISONIC).cast()
        }
        // SAFETY: the same call, handed on.
        _ => instance.inner.get_extension.map_or(null(), |get| unsafe { get(plugin, id.as_ptr()) }),
    }
}

unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    block: *const clap_process,
) -> clap_process_status {
    // SAFETY: the host passes our plugin, and null or a valid block.
    unsafe {
        let instance = Instance::of(plugin);
        send_edits(
            &instance.host_info.link,
            block.as_ref().map_or(null(), |block| block.out_events),
        );
        instance.inner.process.map_or(CLAP_PROCESS_ERROR, |process| process(plugin, block))
    }
}

unsafe extern "C" fn flush(
    plugin: *const clap_plugin,
    input: *const clap_input_events,
    out: *const clap_output_events,
) {
    // SAFETY: the host passes our plugin and its lists, and the type is that of the id.
    unsafe {
        let instance = Instance::of(plugin);
        send_edits(&instance.host_info.link, out);
        let inner = instance.inner_extension::<clap_plugin_params>(CLAP_EXT_PARAMS);
        inner.and_then(|inner| inner.flush).inspect(|flush| flush(plugin, input, out));
    }
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the host passes our plugin and its stream, and the type is that of the id.
    unsafe {
        let instance = Instance::of(plugin);
        let inner = instance.inner_extension::<clap_plugin_state>(CLAP_EXT_STATE);
        let load = inner.and_then(|inner| inner.load);
        instance.host_info.link.load(|| load.is_some_and(|load| load(plugin, stream)))
    }
}

/// nice-plug has none until the first block, and a host may suspend a plugin with no tail.
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(endless_tail) };

extern "C" fn endless_tail(_: *const clap_plugin) -> u32 {
    u32::MAX
}

fn port_type(format: Option<Format>) -> *const c_char {
    match format {
        Some(Format::Layout(Layout::Mono)) => CLAP_PORT_MONO.as_ptr(),
        Some(Format::Layout(Layout::Stereo)) => CLAP_PORT_STEREO.as_ptr(),
        Some(Format::Layout(_)) => CLAP_PORT_SURROUND.as_ptr(),
        Some(Format::Ambisonic(_)) => CLAP_PORT_AMBISONIC.as_ptr(),
        _ => null(),
    }
}

static PORTS: clap_plugin_audio_ports =
    clap_plugin_audio_ports { count: Some(port_count), get: Some(port) };

unsafe extern "C" fn port_count(plugin: *const clap_plugin, is_input: bool) -> u32 {
    // SAFETY: the host passes our plugin, and the type is that of the id.
    unsafe {
        let inner =
            Instance::of(plugin).inner_extension::<clap_plugin_audio_ports>(CLAP_EXT_AUDIO_PORTS);
        inner.and_then(|inner| inner.count).map_or(0, |count| count(plugin, is_input))
    }
}

unsafe extern "C" fn port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_audio_port_info,
) -> bool {
    // SAFETY: the host passes our plugin, and the inner call succeeds only if it filled `info`.
    unsafe {
        let instance = Instance::of(plugin);
        let inner = instance.inner_extension::<clap_plugin_audio_ports>(CLAP_EXT_AUDIO_PORTS);
        let found = inner.and_then(|e| e.get).is_some_and(|get| get(plugin, index, is_input, info));
        if found {
            (*info).port_type = port_type(instance.format());
        }
        found
    }
}

static CONFIGS: clap_plugin_audio_ports_config = clap_plugin_audio_ports_config {
    count: Some(config_count),
    get: Some(config),
    select: Some(select_config),
};

unsafe extern "C" fn config_count(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host passes our plugin.
    unsafe { inner_configs(plugin).and_then(|inner| inner.count).map_or(0, |count| count(plugin)) }
}

/// The main ports of a configuration.
fn main_bus(id: u32) -> Option<&'static BusLayout> {
    BUS_LAYOUTS.get(if id == split::ID { 0 } else { id as usize })
}

unsafe fn inner_configs<'a>(
    plugin: *const clap_plugin,
) -> Option<&'a clap_plugin_audio_ports_config> {
    // SAFETY: the host passes our plugin, and the type is that of the id.
    unsafe { Instance::of(plugin).inner_extension(CLAP_EXT_AUDIO_PORTS_CONFIG) }
}

unsafe extern "C" fn config(
    plugin: *const clap_plugin,
    index: u32,
    config: *mut clap_audio_ports_config,
) -> bool {
    let Some(bus) = main_bus(index) else { return false };
    // SAFETY: the host passes our plugin, and the inner call succeeds only if it filled `config`.
    unsafe {
        let get = inner_configs(plugin).and_then(|inner| inner.get);
        let found = get.is_some_and(|get| get(plugin, index, config));
        if found {
            (*config).main_input_port_type = port_type(bus.format);
            (*config).main_output_port_type = port_type(bus.format);
        }
        found
    }
}

unsafe extern "C" fn select_config(plugin: *const clap_plugin, id: u32) -> bool {
    let Some(bus) = main_bus(id) else { return false };
    // SAFETY: the host passes our plugin.
    unsafe {
        let select = inner_configs(plugin).and_then(|inner| inner.select);
        let is_selected = select.is_some_and(|select| select(plugin, id));
        if is_selected {
            let speakers = bus.format.map(|format| (format, Order::Itu));
            Instance::of(plugin).host_info.set_speakers(speakers);
        }
        is_selected
    }
}

/// nice-plug's own restarts the plugin to change the mode, which we have no need of.
static RENDER: clap_plugin_render = clap_plugin_render {
    has_hard_realtime_requirement: Some(needs_real_time),
    set: Some(set_render_mode),
};

unsafe extern "C" fn needs_real_time(_: *const clap_plugin) -> bool {
    false
}

unsafe extern "C" fn set_render_mode(
    plugin: *const clap_plugin,
    mode: clap_plugin_render_mode,
) -> bool {
    // SAFETY: the host passes our plugin.
    unsafe { Instance::of(plugin) }.host_info.offline.store(mode == CLAP_RENDER_OFFLINE, Relaxed);
    true
}

static SURROUND: clap_plugin_surround = clap_plugin_surround {
    is_channel_mask_supported: Some(supports_mask),
    get_channel_map: Some(channel_map),
};

/// In `itu` order, so that a host which ignores the map still gets the commonest order.
fn speaker_map(format: Option<Format>) -> Option<Vec<u8>> {
    let Format::Layout(layout) = format? else { return None };
    layout.speakers().iter().map(|speaker| clap_speaker(speaker, layout)).collect()
}

unsafe extern "C" fn supports_mask(_: *const clap_plugin, mask: u64) -> bool {
    let mut maps = BUS_LAYOUTS.iter().filter_map(|bus| speaker_map(bus.format));
    maps.any(|map| map.iter().map(|speaker| 1 << speaker).sum::<u64>() == mask)
}

unsafe extern "C" fn channel_map(
    plugin: *const clap_plugin,
    _is_input: bool,
    port: u32,
    out: *mut u8,
    capacity: u32,
) -> u32 {
    // SAFETY: the host passes our plugin, and room for `capacity` entries.
    unsafe {
        match speaker_map(Instance::of(plugin).format()) {
            Some(map) if port == 0 && !out.is_null() && map.len() <= capacity as usize => {
                out.copy_from_nonoverlapping(map.as_ptr(), map.len());
                map.len() as u32
            }
            _ => 0,
        }
    }
}

static AMBISONIC: clap_plugin_ambisonic = clap_plugin_ambisonic {
    is_config_supported: Some(supports_ambisonics),
    get_config: Some(ambisonics),
};

const AMBIX: clap_ambisonic_config = clap_ambisonic_config {
    ordering: CLAP_AMBISONIC_ORDERING_ACN,
    normalization: CLAP_AMBISONIC_NORMALIZATION_SN3D,
};

unsafe extern "C" fn supports_ambisonics(
    _: *const clap_plugin,
    config: *const clap_ambisonic_config,
) -> bool {
    // SAFETY: the host passes null or a valid configuration.
    unsafe { config.as_ref() }
        .is_some_and(|c| c.ordering == AMBIX.ordering && c.normalization == AMBIX.normalization)
}

unsafe extern "C" fn ambisonics(
    plugin: *const clap_plugin,
    _is_input: bool,
    port: u32,
    out: *mut clap_ambisonic_config,
) -> bool {
    // SAFETY: the host passes our plugin, and null or a place for the answer.
    unsafe {
        let is_ambisonic = matches!(Instance::of(plugin).format(), Some(Format::Ambisonic(_)));
        let found = is_ambisonic && port == 0 && !out.is_null();
        if found {
            out.write(AMBIX);
        }
        found
    }
}

type Create = unsafe fn(*const clap_host) -> *const clap_plugin;

static PLUGINS: LazyLock<[(PluginDescriptor, Create); 3]> = LazyLock::new(|| {
    [
        (PluginDescriptor::for_plugin::<GuardedPlugin<Author>>(), create::<Author>),
        (PluginDescriptor::for_plugin::<GuardedPlugin<Monitor>>(), create::<Monitor>),
        (PluginDescriptor::for_plugin::<GuardedPlugin<Panner>>(), create::<Panner>),
    ]
});

static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(plugin_count),
    get_plugin_descriptor: Some(descriptor),
    create_plugin: Some(create_plugin),
};

extern "C" fn plugin_count(_: *const clap_plugin_factory) -> u32 {
    PLUGINS.len() as u32
}

extern "C" fn descriptor(
    _: *const clap_plugin_factory,
    index: u32,
) -> *const clap_plugin_descriptor {
    PLUGINS.get(index as usize).map_or(null(), |(about, _)| about.clap_plugin_descriptor())
}

unsafe extern "C" fn create_plugin(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    if host.is_null() || id.is_null() {
        return null();
    }
    // SAFETY: the host passes itself and a C string.
    unsafe {
        let wanted = PLUGINS.iter().find(|(about, _)| about.clap_id() == CStr::from_ptr(id));
        wanted.map_or(null(), |(_, create)| create(host))
    }
}

extern "C" fn init(_path: *const c_char) -> bool {
    true
}

extern "C" fn deinit() {}

unsafe extern "C" fn get_factory(id: *const c_char) -> *const c_void {
    // SAFETY: the host passes a C string.
    let known = !id.is_null() && unsafe { CStr::from_ptr(id) } == CLAP_PLUGIN_FACTORY_ID;
    if known { from_ref(&FACTORY).cast() } else { null() }
}

#[unsafe(export_name = "clap_entry")]
static ENTRY: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(init),
    deinit: Some(deinit),
    get_factory: Some(get_factory),
};
