// A grid with one cell for each pixel, and a vertex stage with about a transform's worth of work. Of each cell's
// two triangles, one covers the pixel's centre.
#include "tally.wgsl"

@vertex
fn vertex(@location(0) corner: vec2<f32>) -> @builtin(position) vec4<f32> {
    // x² − 3 takes 1 to −2 and back, exactly, so the work moves nothing, and the compiler cannot know that.
    let start = select(vec4(1.0), vec4(-2.0), (vec4<u32>(corner.xxyy) & vec4(1u, 2u, 1u, 2u)) != vec4(0u));
    var busy = start;
    #for _ in range(arithmetic // 4)
    busy = fma(busy, busy, vec4(f32(job.zero) - 3.0));
    #endfor
    return tally_position(corner + 0.25 + dot(busy - start, vec4(1.0)));
}

@fragment
fn fragment() -> @location(0) vec4<f32> {
    return tally_mark(1u + (job.nonce & 3u));
}
