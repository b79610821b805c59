// Set by the harness for each sample. A compiler can assume nothing about these, `zero` included.
struct Job {
    nonce: u32,
    repeats: u32,
    width: u32,
    zero: u32,
    args: vec4<u32>,
}
@group(0) @binding(0) var<uniform> job: Job;

// A cheap random walk, whose high bits are the good ones.
fn next(walk: u32) -> u32 {
    return walk * 1664525u + 1013904223u;
}

fn hash(seed: u32) -> u32 {
    var x = seed * 0x9e3779b1u + 0x7f4a7c15u;
    x = (x ^ (x >> 15u)) * 0x85ebca6bu;
    x = (x ^ (x >> 13u)) * 0xc2b2ae35u;
    return x ^ (x >> 16u);
}
