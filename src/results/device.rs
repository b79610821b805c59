//! The device that a run was measured on.

use crate::tuning::Tuning;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Device {
    pub name: String,
    pub vendor_id: u32,
    pub device_id: u32,
    #[serde(rename = "type")]
    pub kind: DeviceType,
    pub backend: String,
    pub driver: String,
    pub driver_version: String,
    /// Vulkan's numeric version, as the vendor writes it. On Metal, the system's version.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub driver_build: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pci_bus: Option<String>,
    /// On DirectX: `dxc` or `fxc`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shader_compiler: Option<String>,
    /// The file version of that compiler's library.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shader_compiler_version: Option<String>,
    /// The Vulkan driver gives conformance version 0, as development builds do.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub non_conformant: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<Units>,
    pub limits: IndexMap<String, u64>,
    pub features: Vec<String>,
}

/// A GPU's shader cores, as its vendor counts them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Units {
    pub count: u32,
    /// `CU`, `SM` or `core`.
    pub name: String,
}

/// In the order of preference.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema, strum::Display,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum DeviceType {
    Discrete,
    Integrated,
    Virtual,
    #[default]
    Other,
    Software,
}

impl Device {
    /// How it is sampled, unless the user says otherwise.
    pub fn tuning(&self) -> Tuning {
        match self.kind {
            DeviceType::Software => Tuning::SOFTWARE,
            DeviceType::Discrete => Tuning::DISCRETE_GPU,
            _ => Tuning::GPU,
        }
    }

    /// The driver's own words, and its build where they hold no number.
    pub fn driver_text(&self) -> String {
        let has_number = self.driver_version.contains(|c: char| c.is_ascii_digit());
        let build = self.driver_build.as_deref().filter(|_| !has_number).unwrap_or_default();
        format!("{} {build}", self.driver_words()).trim().to_owned()
    }

    pub(super) fn driver_words(&self) -> String {
        format!("{} {}", self.driver, self.driver_version).trim().to_owned()
    }

    /// Such as `fxc 10.0.22621.3233`.
    pub fn compiler_text(&self) -> Option<String> {
        let (name, version) = (self.shader_compiler.as_ref()?, self.shader_compiler_version.as_ref());
        Some(version.map_or_else(|| name.clone(), |version| format!("{name} {version}")))
    }

    pub fn summary(&self) -> String {
        let mut details = vec![self.kind.to_string(), self.backend.clone(), self.driver_text()];
        details.extend(self.compiler_text());
        details.extend(self.pci_bus.clone());
        details.extend(self.non_conformant.then(|| "not a conformant driver".to_owned()));
        details.retain(|detail| !detail.is_empty());
        format!("{} [{}]", self.name, details.join(", "))
    }
}
