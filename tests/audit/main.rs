//! Holds the machine code that real GPU compilers make of each kernel against the kernel's expectations.
//!
//! `scripts/test-drivers` runs these. `AUDIT=FILTER` narrows them to some cases.
#![cfg(target_os = "linux")]

mod amd;
mod choices;
mod code;
#[path = "../common/mod.rs"]
mod common;
mod expectation;
mod intel;
mod nvidia;

use code::Program;
use common::{PROGRAM, cases, finish, text, with_driver};
use expectation::Expectation;
use serde_json::Value;
use std::collections::HashSet;
use std::process::Command;
use std::sync::LazyLock;

const POLARIS: &str = "amd:polaris10";
const NAVI: &str = "amd:navi31";
const AMPERE: &str = "nvidia";
const GEN9: &str = "intel:1912";
const ARC: &str = "intel:56a0";

/// Experiments with kernels that the standard profile leaves out.
const WITH_KERNELS_IN_FULL: &str = "--profile full geometry/mesh geometry/tessellation raster/triangles raster/culling \
    raster/pre-pass raster/shading-rate";

/// The first case of each distinct set of audited kernels, with those kernels.
static AUDITED: LazyLock<Vec<(String, Vec<Value>)>> = LazyLock::new(|| {
    let list = |filters: &str| {
        finish(Command::new(PROGRAM).args(["list", "--format", "json"]).args(filters.split(' '))).exits(0).json()
    };
    let (mut listings, mut seen) = (vec![list(&filter())], HashSet::new());
    listings.extend((filter() == "*").then(|| list(WITH_KERNELS_IN_FULL)));
    let all = listings.iter().flat_map(cases).map(|case| (text(case, "id").to_owned(), explained(text(case, "id"))));
    all.filter(|(_, kernels)| !kernels.is_empty() && seen.insert(kernels.clone())).collect()
});

fn filter() -> String {
    std::env::var("AUDIT").unwrap_or("*".into())
}

/// A case's kernels that state what their machine code must hold.
fn explained(id: &str) -> Vec<Value> {
    let explanation = finish(Command::new(PROGRAM).args(["explain", id, "--format", "json"])).exits(0).json();
    explanation["kernels"].as_array().unwrap().iter().filter(|kernel| !kernel["audit"].is_null()).cloned().collect()
}

fn read_listing(compiler: &str, listing: &str) -> Program {
    match compiler {
        AMPERE => nvidia::read(listing),
        GEN9 | ARC => intel::read(listing),
        _ => amd::read(listing),
    }
}

/// A case's machine code, or why the device cannot run it.
fn compiled(compiler: &str, id: &str, environment: &[(&str, &str)]) -> Result<Program, String> {
    let mut command = with_driver(compiler, PROGRAM);
    command.args(["explain", id, "--compile", "--format", "json"]).env("ISA", "1").envs(environment.iter().copied());
    // Drivers print in tiny pieces, for each of which a pipe would wake this process.
    let listing = tempfile::NamedTempFile::new().unwrap();
    let mut ran = finish(command.stderr(listing.reopen().unwrap()));
    ran.stderr = String::from_utf8_lossy(&std::fs::read(listing.path()).unwrap()).into_owned();
    let ran = ran.exits(0);
    let outcome = &ran.json()["compiled"];
    if outcome["status"] == "unsupported" {
        Err(text(outcome, "reason").into())
    } else {
        Ok(read_listing(compiler, &ran.stderr))
    }
}

/// Starts a test again under a compiler. That copy only compiles.
fn listing_of_source(compiler: &str, source: &str) -> String {
    let mut child = with_driver(compiler, std::env::current_exe().unwrap());
    child.args(["--ignored", "a_kernel_that_a_compiler_folds"]).env("AUDIT_KERNEL", source).env("ISA", "1");
    finish(&mut child).exits(0).stderr
}

fn audit(compiler: &str) {
    let (mut unsupported, mut faults) = (Vec::new(), Vec::new());
    for (id, kernels) in AUDITED.iter() {
        let Ok(program) = compiled(compiler, id, &[]).map_err(|reason| unsupported.push(reason)) else { continue };
        for kernel in kernels {
            let expectation: Expectation = serde_json::from_value(kernel["audit"].clone()).unwrap();
            let found = expectation.on(compiler).faults(&program, kernel["kind"] == "compute");
            faults.extend(found.iter().map(|fault| format!("{id}: {fault}")));
        }
    }
    let audited = AUDITED.len() - unsupported.len();
    println!("{compiler}: {audited} distinct kernels audited, {} unsupported", unsupported.len());
    common::assert_lacks_only(compiler, &unsupported);
    assert!(faults.is_empty(), "{} faults on {compiler}:\n{}", faults.len(), faults.join("\n"));
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn amd_polaris_keeps_every_kernels_work() {
    audit(POLARIS);
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn amd_navi31_keeps_every_kernels_work() {
    audit(NAVI);
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn nvidia_ampere_keeps_every_kernels_work() {
    audit(AMPERE);
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn intel_gen9_keeps_every_kernels_work() {
    audit(GEN9);
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn intel_arc_keeps_every_kernels_work() {
    audit(ARC);
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn a_kernel_that_a_compiler_folds_fails_the_audit() {
    if let Ok(source) = std::env::var("AUDIT_KERNEL") {
        return compile(&source);
    }
    let faults = |compiler, step: &str, instruction: &str| {
        let steps = step.repeat(16);
        let source = format!(
            "@group(0) @binding(0) var<storage, read_write> out: array<f32>;
             @group(0) @binding(1) var<uniform> table: array<vec4<f32>, 64>;
             @compute @workgroup_size(64) fn main(@builtin(local_invocation_index) lane: u32) {{
                 var x = out[lane]; let c = table[0].x; let passes = u32(table[0].y);
                 for (var i = 0u; i < passes; i++) {{ {steps} }}
                 out[lane] = x;
             }}"
        );
        let expectation = serde_json::json!({ "in_loop": true, "at_least": [[instruction, 16]], "max_helpers": 32, "may_spill": false });
        let expectation: Expectation = serde_json::from_value(expectation).unwrap();
        expectation.faults(&read_listing(compiler, &listing_of_source(compiler, &source)), true).join("; ")
    };
    for compiler in [POLARIS, NAVI, AMPERE, GEN9, ARC] {
        assert_eq!(faults(compiler, "x = 1.0 / (x + c);", "rcp"), "", "{compiler}");
        assert!(faults(compiler, "x = 1.0 / x;", "rcp").contains("0 of 16 rcp"), "{compiler}: pairs cancel");
        assert!(faults(compiler, "x += sin(c);", "sin").contains("of 16 sin"), "{compiler}: merged");
        assert!(faults(compiler, "x = max(x, c);", "compare").contains("of 16 compare"), "{compiler}: collapsed");
        assert!(faults(compiler, "x = 1.0 / exp2(cos(x) + c);", "cos").contains("helper"), "{compiler}: costly guard");
    }
}

fn compile(source: &str) {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
    let descriptor = wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
    let (device, _) = pollster::block_on(adapter.request_device(&descriptor)).unwrap();
    let module = wgpu::ShaderModuleDescriptor { label: None, source: wgpu::ShaderSource::Wgsl(source.into()) };
    // SAFETY: the kernel never runs.
    let module = &unsafe { device.create_shader_module_trusted(module, wgpu::ShaderRuntimeChecks::unchecked()) };
    let compilation_options = Default::default();
    let descriptor = wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module,
        entry_point: None,
        compilation_options,
        cache: None,
    };
    drop(device.create_compute_pipeline(&descriptor));
}
