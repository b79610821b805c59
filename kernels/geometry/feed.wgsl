// The stages around kernels/geometry/stage.geom, and the ways to do its work without it.
#include "tally.wgsl"
#include "varyings.wgsl"

#if feed in ["sprite-points", "pulling"]
@group(0) @binding(1) var<storage, read> sprites: array<u32>;
#endif

#if feed in ["points", "sprite-points"]
struct Point {
    @builtin(position) position: vec4<f32>,
    @location(0) @interpolate(flat, either) source: u32,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Point {
    return Point(vec4(0.0, 0.0, 0.0, 1.0), {{ "index" if feed == "points" else "sprites[index]" }});
}
#else
fn corner_of(source: u32, corner: u32) -> Varyings {
    return varyings(tally_pixel(source / 16u), tally_corner(corner) + tally_cull(source));
}

@vertex
#if feed == "triangles"
fn vertex(@builtin(vertex_index) index: u32) -> Varyings {
    return corner_of(index / 3u, index % 3u);
}
#elif feed == "instancing"
fn vertex(@builtin(vertex_index) corner: u32, @location(0) sprite: u32) -> Varyings {
    return corner_of(sprite, corner);
}
#elif feed == "pulling"
fn vertex(@builtin(vertex_index) index: u32) -> Varyings {
    return corner_of(sprites[index / 4u], index % 4u);
}
#else
fn vertex(@location(0) expanded: vec4<f32>) -> Varyings {
    return varyings(expanded.xy, expanded.zw);
}
#endif
#endif
