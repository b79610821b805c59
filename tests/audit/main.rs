//! Holds the machine code that real GPU compilers make of each kernel against the kernel's expectations.
//!
//! `scripts/test-drivers` runs these. `AUDIT=FILTER` narrows them to some cases.
#![cfg(target_os = "linux")]

mod amd;
mod code;
#[path = "../common/mod.rs"]
mod common;
mod expectation;
mod nvidia;

use common::{PROGRAM, cases, finish, text, with_driver};
use expectation::Expectation;
use std::collections::HashSet;
use std::process::Command;

const COMPILERS: [&str; 3] = ["amd:polaris10", "amd:navi31", "nvidia"];

fn read_listing(compiler: &str, listing: &str) -> code::Program {
    if compiler == "nvidia" { nvidia::read(listing) } else { amd::read(listing) }
}

fn audit(compiler: &str) {
    let filter = std::env::var("AUDIT").unwrap_or("*".into());
    let listing =
        finish(Command::new(PROGRAM).args(["list", "--format", "json"]).args(filter.split(' '))).exits(0).json();
    let (mut audited, mut unsupported, mut faults) = (HashSet::new(), 0, Vec::new());
    for id in cases(&listing).iter().map(|case| text(case, "id")) {
        let kernels =
            finish(Command::new(PROGRAM).args(["explain", id, "--format", "json"])).exits(0).json()["kernels"].take();
        let list = kernels.as_array().unwrap();
        if list.iter().all(|kernel| kernel["audit"].is_null()) || audited.contains(&kernels.to_string()) {
            continue;
        }
        let compiled = finish(
            with_driver(compiler, PROGRAM).args(["explain", id, "--compile", "--format", "json"]).env("ISA", "1"),
        )
        .exits(0);
        if compiled.json()["compiled"]["status"] == "unsupported" {
            unsupported += 1;
            continue;
        }
        let program = read_listing(compiler, &compiled.stderr);
        for kernel in list.iter().filter(|kernel| !kernel["audit"].is_null()) {
            let expectation: Expectation = serde_json::from_value(kernel["audit"].clone()).unwrap();
            faults.extend(
                expectation.faults(&program, kernel["kind"] == "compute").iter().map(|fault| format!("{id}: {fault}")),
            );
        }
        audited.insert(kernels.to_string());
    }
    println!("{compiler}: {} distinct kernels audited, {unsupported} cases unsupported", audited.len());
    assert!(audited.len() > 4 * unsupported || filter != "*", "{unsupported} cases could not be compiled");
    assert!(faults.is_empty(), "{} faults on {compiler}:\n{}", faults.len(), faults.join("\n"));
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn amd_polaris_keeps_every_kernels_work() {
    audit(COMPILERS[0]);
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn amd_navi31_keeps_every_kernels_work() {
    audit(COMPILERS[1]);
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn nvidia_ampere_keeps_every_kernels_work() {
    audit(COMPILERS[2]);
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn a_kernel_that_a_compiler_folds_fails_the_audit() {
    // The test starts itself again under each compiler, and that copy only compiles.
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
        let mut child = with_driver(compiler, std::env::current_exe().unwrap());
        child.args(["--ignored", "a_kernel_that_a_compiler_folds"]).env("AUDIT_KERNEL", source).env("ISA", "1");
        let expectation = serde_json::json!({ "in_loop": true, "at_least": [[instruction, 16]], "max_helpers": 32, "may_spill": false });
        let expectation: Expectation = serde_json::from_value(expectation).unwrap();
        expectation.faults(&read_listing(compiler, &finish(&mut child).exits(0).stderr), true).join("; ")
    };
    for compiler in COMPILERS {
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
