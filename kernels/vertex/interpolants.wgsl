// One-pixel triangles that hand many interpolated values to the fragment stage.
#include "tally.wgsl"
#include "varyings.wgsl"

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Varyings {
    return varyings(tally_pixel(index / 3u), tally_corner(index % 3u));
}
