// Vertices 0 to 2 make one triangle that covers the target; vertices 3 to 8 make two.
fn fullscreen(index: u32) -> vec2<f32> {
    if index < 3u {
        return vec2(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0;
    }
    let corner = (index - 3u) % 3u + (index - 3u) / 3u;
    return vec2(f32(corner & 1u), f32(corner >> 1u)) * 2.0 - 1.0;
}
