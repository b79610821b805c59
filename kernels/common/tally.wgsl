// Every visible primitive covers one pixel of a 256² target, and adds 1 and a small payload to it. The host can
// then tell that each was drawn, as often as it should have been, and with the right inputs.
#include "job.wgsl"

fn tally_pixel(primitive: u32) -> vec2<f32> {
    let place = primitive * 17u + job.nonce;
    return vec2(f32(place & 255u), f32((place >> 8u) & 255u));
}

fn tally_position(pixel: vec2<f32>) -> vec4<f32> {
    return vec4(pixel.x / 128.0 - 1.0, 1.0 - pixel.y / 128.0, 0.0, 1.0);
}

// Where a corner of a triangle or a quad lies in its pixel. No edge passes through the centre.
fn tally_corner(corner: u32) -> vec2<f32> {
    return vec2(f32(corner & 1u), f32(corner >> 1u)) * 0.75 + 0.1875;
}

// Where rasterising must not be the limit, only one input in 16 is visible. The others move off the target:
// to the left, since Mesa 22's llvmpipe draws a geometry shader's points that lie off it to the right.
fn tally_cull(input: u32) -> vec2<f32> {
    return vec2(select(-512.0, 0.0, input % 16u == 0u), 0.0);
}

fn tally_mark(payload: u32) -> vec4<f32> {
    return vec4(1.0, f32(payload), 0.0, 0.0);
}
