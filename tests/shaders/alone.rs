//! `shader FILE`.

use super::*;

const BRIEFLY: &str = "--time-only --rounds 2 --format json";

#[test]
fn each_language_and_stage_gets_a_time_with_its_interval() {
    let folder = with_shaders();
    for (arguments, stage) in [
        ("blur.wgsl --size 64x32", "fragment"),
        ("frame.wgsl --stage vertex --size 3000", "vertex"),
        ("particles.comp --size 4096", "compute"),
        ("tint.frag --size 64", "fragment"),
        ("tint.frag.spv --size 64 --constant GAIN=0.5", "fragment"),
    ] {
        let printed = folder.run(&format!("shader {arguments} {BRIEFLY}")).exits(0).json();
        let [only] = pipelines(&printed) else { panic!("{printed}") };
        let [low, seconds, high] = ["low", "seconds", "high"].map(|field| only[field].as_f64().expect(field));
        assert!(0.0 < low && low <= seconds && seconds <= high, "{only}");
        assert!(only["stage"] == stage && only["warning"].is_null() && only["statistics"].is_object(), "{only}");
        assert!(only["output_checked"] == false && only["bounds_checks"] == true, "{only}");
    }
}

#[test]
fn a_limit_comes_with_the_gain_of_each_override() {
    let printed = with_shaders().run("shader blur.wgsl --size 64 --rounds 2 --format json").exits(0).json();
    let blur = &pipelines(&printed)[0];
    assert!(blur["limited_by"].is_string(), "{blur}");
    let overrides = blur["overrides"].as_array().unwrap();
    for name in ["tiny-textures", "no-writes", "trivial-shader", "scissor"] {
        let found = overrides.iter().find(|it| it["name"] == name).expect(name);
        let [low, gain, high] = ["low", "gain", "high"].map(|field| found[field].as_f64().expect(field));
        assert!(low <= gain && gain <= high && high <= 1.0, "{found}");
    }
}

#[test]
fn a_long_chain_of_arithmetic_shows_in_the_overrides_and_gets_no_other_limit() {
    let chain = in_repository("tests/shaders/limited/arithmetic.wgsl");
    let printed = Folder::new().run(&format!("shader {} --size 128 --format json", chain.display())).exits(0).json();
    let chain = &pipelines(&printed)[0];
    let gain = |name: &str| {
        let found = chain["overrides"].as_array().unwrap().iter().find(|it| it["name"] == name);
        found.and_then(|it| it["gain"].as_f64()).expect(name)
    };
    assert!(gain("trivial-shader") > 0.7 && gain("no-sampling") < 0.5 && gain("arithmetic-only") < 0.5, "{chain}");
    // A busy machine may leave the intervals too wide for a name, but never gives a wrong one.
    assert!(["arithmetic", "unclear"].contains(&text(chain, "limited_by")), "{chain}");
}

#[test]
fn what_is_not_given_is_said_to_be_made_up() {
    let folder = with_shaders();
    let made_up = |options: &str| {
        let printed = folder.run(&format!("shader particles.comp --size 640 --static --format json {options}"));
        pipelines(&printed.exits(0).json())[0]["made_up"].to_string()
    };
    assert!(["dt = ", "count = 640", "state: 640 elements"].iter().all(|words| made_up("").contains(words)));
    let given = made_up("--set dt=0.016 --elements state=700");
    assert!(!given.contains("dt = ") && given.contains("state: 700 elements"), "{given}");
    folder.run("shader particles.comp --set dtt=1").exits(2).says("Nearest: dt");
}

#[test]
fn a_shader_that_wrote_nothing_gets_a_warning_until_a_value_lets_it_write() {
    let folder = Folder::new();
    folder.write("gated.wgsl", compute("if data[id.x] > 2.0 { data[id.x] = 1.0; }"));
    let warning = |options: &str| {
        let printed = folder.run(&format!("shader gated.wgsl --size 4096 --unchecked {BRIEFLY} {options}"));
        let only = pipelines(&printed.exits(0).json())[0].clone();
        assert_eq!(only["bounds_checks"], false);
        text(&only, "warning").to_owned()
    };
    assert!(warning("").contains("wrote nothing"));
    assert_eq!(warning("--set data=3"), "");
}

#[test]
fn every_entry_point_is_taken_unless_one_is_named() {
    let folder = with_shaders();
    let entries = |options: &str| {
        let printed = folder.run(&format!("shader frame.wgsl --static --format json {options}")).exits(0).json();
        Vec::from_iter(pipelines(&printed).iter().map(|it| text(it, "entry").to_owned()))
    };
    assert_eq!(entries(""), ["terrain", "light", "spread", "tone_map"]);
    assert_eq!(entries("--entry spread"), ["spread"]);
    folder.run("shader frame.wgsl --entry spred").exits(2).says("Nearest: spread");
    folder.run("shader frame.toml").exits(2).says("run --suite frame.toml");
}

#[test]
fn a_tiled_kernel_gets_its_bounds_and_writes_in_glsl_and_in_spirv() {
    let folder = with_shaders();
    for file in ["tiled.comp", "tiled.comp.spv"] {
        let printed = folder.run(&format!("shader {file} --size 320x20 {BRIEFLY}")).exits(0).json();
        let only = &pipelines(&printed)[0];
        assert!(
            only["made_up"].to_string().contains("columns = 320, rows = 20") && only["warning"].is_null(),
            "{only}"
        );
    }
}
