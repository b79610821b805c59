//! Which runs are of one device. A device is one card through one API, whatever its driver calls it today.

use super::Device;
use super::model::Model;
use indexmap::{IndexMap, IndexSet};

/// A place on the PCI bus: its domain, bus, device and function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PciBus([u32; 4]);

impl PciBus {
    /// As `lspci` prints it, with or without the domain: `0000:03:00.0`, `03:00.0`.
    pub fn parse(text: &str) -> Option<Self> {
        let hex = |text| u32::from_str_radix(text, 16).ok();
        let (rest, function) = text.trim().split_once('.')?;
        let (domain, bus, device) = match rest.split(':').collect::<Vec<_>>()[..] {
            [bus, device] => ("0", bus, device),
            [domain, bus, device] => (domain, bus, device),
            _ => return None,
        };
        Some(Self([hex(domain)?, hex(bus)?, hex(device)?, hex(function)?]))
    }
}

/// As Linux names a device.
impl std::fmt::Display for PciBus {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let [domain, bus, device, function] = self.0;
        write!(formatter, "{domain:04x}:{bus:02x}:{device:02x}.{function:x}")
    }
}

#[derive(PartialEq, Eq, Hash)]
struct Identity<'a> {
    ids: (u32, u32),
    backend: &'a str,
    model: Model,
    bus: Option<PciBus>,
}

impl<'a> Identity<'a> {
    fn of(device: &'a Device) -> Self {
        let ids = (device.vendor_id, device.device_id);
        Self { ids, backend: &device.backend, model: Model::named(&device.name), bus: device.bus() }
    }

    /// Whether nothing that both tell sets them apart.
    fn agrees_with(&self, other: &Self) -> bool {
        (self.ids, self.backend) == (other.ids, other.backend)
            && self.bus.zip(other.bus).is_none_or(|(a, b)| a == b)
            && self.model.agrees_with(&other.model, self.ids.1 != 0)
    }
}

impl Device {
    pub fn bus(&self) -> Option<PciBus> {
        PciBus::parse(self.pci_bus.as_deref()?)
    }

    /// What a history of this device is called. Drivers put their own versions in a name's brackets.
    pub fn title(&self) -> String {
        let is_version = |rest: &str| ["LLVM", "DRM"].iter().any(|word| rest.contains(word));
        let name = self.name.match_indices(" (").find(|(at, _)| is_version(&self.name[*at..]));
        let name = name.map_or(self.name.as_str(), |(at, _)| &self.name[..at]);
        let bus = self.pci_bus.iter().map(|bus| format!(", {bus}")).collect::<String>();
        format!("{name} [{:04x}:{:04x}, {}{bus}]", self.vendor_id, self.device_id, self.backend)
    }

    /// Whether the two can be one card through one API, perhaps under another driver.
    pub fn is_same_device(&self, other: &Self) -> bool {
        Identity::of(self).agrees_with(&Identity::of(other))
    }

    /// Whether work on one could slow the other. Backends name a card differently and some give no ids, so two are one
    /// unless something tells them apart. All software devices are the host's CPU.
    pub fn may_share_hardware(&self, other: &Self) -> bool {
        let differ = |a: u32, b: u32| a != 0 && b != 0 && a != b;
        let other_bus = self.bus().zip(other.bus()).is_some_and(|(a, b)| a != b);
        match [self, other].map(|device| device.kind == super::DeviceType::Software) {
            [false, false] => {
                !(other_bus || differ(self.vendor_id, other.vendor_id) || differ(self.device_id, other.device_id))
            }
            [a, b] => a == b,
        }
    }

    /// The driver without its version, which on DirectX is all that it gives.
    pub fn driver_name(&self) -> String {
        let words = self.driver.split_whitespace().filter(|word| !word.contains('.'));
        words.collect::<Vec<_>>().join(" ").to_lowercase()
    }

    /// Whether figures from the two belong in one run.
    pub fn is_same_setup(&self, other: &Self) -> bool {
        self.may_be_same_setup(other) && (self.bus(), &self.shader_compiler) == (other.bus(), &other.shader_compiler)
    }

    /// The same, where either may come from a file that lacks the bus or the compiler, as older CSV does.
    pub fn may_be_same_setup(&self, other: &Self) -> bool {
        self.is_same_device(other)
            && (&self.name, self.kind) == (&other.name, other.kind)
            && self.driver_change(other).is_none()
    }

    /// What differs in the driver or its shader compiler. What only one of the two records is no difference.
    pub fn driver_change(&self, later: &Self) -> Option<(String, String)> {
        let differs = |field: fn(&Self) -> &Option<String>| {
            field(self).as_ref().zip(field(later).as_ref()).is_some_and(|(was, now)| was != now)
        };
        let detail = if self.driver_words() != later.driver_words() {
            return Some((self.driver_text(), later.driver_text()));
        } else if differs(|it| &it.driver_build) {
            [self, later].map(|it| it.driver_build.clone())
        } else if differs(|it| &it.shader_compiler) || differs(|it| &it.shader_compiler_version) {
            [self, later].map(Self::compiler_text)
        } else {
            return None;
        };
        let told = |detail: Option<String>| format!("{} {}", self.driver_words(), detail.unwrap_or_default());
        Some(detail.map(|detail| told(detail).trim().to_owned()).into())
    }

    /// Whether the two can be one GPU, through any API. OpenGL and Metal give no PCI id, so their names must tell.
    pub fn is_same_gpu(&self, other: &Self) -> bool {
        let have_ids = self.device_id != 0 && other.device_id != 0;
        (!have_ids || (self.vendor_id, self.device_id) == (other.vendor_id, other.device_id))
            && self.bus().zip(other.bus()).is_none_or(|(a, b)| a == b)
            && Model::named(&self.name).agrees_with(&Model::named(&other.name), have_ids)
    }
}

/// Sorts runs, which are in order, into one history for each device. Each run is given by its device and its place.
pub fn histories<'a>(devices: impl IntoIterator<Item = &'a Device>) -> Vec<Vec<usize>> {
    let devices: Vec<&Device> = devices.into_iter().collect();
    let mut known: IndexMap<Identity, Vec<usize>> = IndexMap::new();
    devices.iter().enumerate().for_each(|(place, device)| known.entry(Identity::of(device)).or_default().push(place));
    // Runs that tell the most go first. One that tells less joins a card only if there is no doubt which.
    known.sort_by_cached_key(|identity, _| (!identity.model.is_specific(), identity.bus.is_none()));

    let mut cards: Vec<Vec<&Identity>> = Vec::new();
    for identity in known.keys() {
        let mut fitting = cards.iter_mut().filter(|card| card.iter().all(|other| other.agrees_with(identity)));
        match (fitting.next(), fitting.next()) {
            (Some(card), None) => card.push(identity),
            _ => cards.push(vec![identity]),
        }
    }
    let runs_of = |card: &Vec<&Identity>| {
        let mut places: Vec<usize> = card.iter().flat_map(|identity| &known[*identity]).copied().collect();
        places.sort_unstable();
        apart_by_driver(places, &devices)
    };
    let mut histories: Vec<Vec<usize>> = cards.iter().flat_map(runs_of).collect();
    histories.sort();
    histories
}

/// A change of driver is part of a card's history, and so is a change back. Drivers that go on taking turns are being
/// tested side by side, and get a history each.
fn apart_by_driver(places: Vec<usize>, devices: &[&Device]) -> Vec<Vec<usize>> {
    let mut turns: Vec<String> = places.iter().map(|place| devices[*place].driver_name()).collect();
    turns.dedup();
    let drivers: IndexSet<&String> = turns.iter().collect();
    if turns.len() < drivers.len() + 2 {
        return vec![places];
    }
    let runs_of = |driver: &String| places.iter().copied().filter(|at| devices[*at].driver_name() == *driver).collect();
    drivers.into_iter().map(runs_of).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn card(name: &str, bus: &str, driver: &str) -> Device {
        let pci_bus = Some(bus.to_owned()).filter(|bus| !bus.is_empty());
        Device {
            name: name.into(),
            vendor_id: 0x1002,
            device_id: 0x744c,
            driver: driver.into(),
            pci_bus,
            ..Device::default()
        }
    }

    #[test]
    fn a_run_that_tells_less_joins_a_card_only_where_there_is_no_doubt() {
        let of =
            |cards: &[(&str, &str)]| histories(&Vec::from_iter(cards.iter().map(|(name, bus)| card(name, bus, ""))));
        let (xt, xtx, unknown) = ("Radeon RX 7900 XT", "Radeon RX 7900 XTX", "AMD Radeon Graphics");
        assert_eq!(of(&[(unknown, ""), (xtx, "0000:03:00.0"), (xtx, ""), (xtx, "03:00.0")]), [vec![0, 1, 2, 3]]);
        assert_eq!(of(&[(unknown, ""), (xt, ""), (xtx, "")]), [[0], [1], [2]]);
        assert_eq!(of(&[(unknown, "0a:00.0"), (xt, "03:00.0"), (xtx, "0A:00.0")]), [vec![0, 2], vec![1]]);
        assert_eq!(of(&[(xtx, "03:00.0"), (xtx, "0a:00.0"), (xtx, "")]), [[0], [1], [2]]);
    }

    #[test]
    fn drivers_that_take_turns_get_a_history_each() {
        let of = |drivers: &[&str]| histories(&Vec::from_iter(drivers.iter().map(|driver| card("RX 580", "", driver))));
        assert_eq!(of(&["radv", "radv", "amdvlk", "radv"]), [[0, 1, 2, 3]]);
        assert_eq!(of(&["radv", "amdvlk", "radv", "amdvlk"]), [[0, 2], [1, 3]]);
        assert_eq!(of(&["31.0.1", "31.0.2", "31.0.1", "31.0.2"]), [[0, 1, 2, 3]]);
    }

    #[test]
    fn a_build_or_a_compilers_version_tells_drivers_apart_only_where_both_runs_have_it() {
        let old = Device { driver_version: "Intel driver".into(), ..card("HD 515", "", "") };
        let built = |build: &str| Device { driver_build: Some(build.into()), ..old.clone() };
        assert_eq!(built("101.2115").driver_text(), "Intel driver 101.2115");
        assert!(old.is_same_setup(&built("101.2115")) && !built("101.2115").is_same_setup(&built("101.2130")));
        let dxc = |version: &str| Device {
            shader_compiler: Some("dxc".into()),
            shader_compiler_version: Some(version.into()),
            ..card("HD 515", "", "31.0")
        };
        assert_eq!(dxc("1.8").driver_change(&dxc("1.9")), Some(("31.0 dxc 1.8".into(), "31.0 dxc 1.9".into())));
    }

    #[test]
    fn a_twin_card_is_another_set_up() {
        let on = |bus| card("RX 580", bus, "radv");
        assert!(on("03:00.0").is_same_setup(&on("0000:03:00.0")) && !on("03:00.0").is_same_setup(&on("0a:00.0")));
    }
}
