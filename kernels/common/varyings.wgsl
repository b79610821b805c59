// The fragment stage holds every scalar that it is given against its own column, which no earlier stage knows.
// So a linker can neither drop a scalar nor move the test up. The payload is 2 if all are right.
struct Varyings {
    @builtin(position) position: vec4<f32>,
    #for i in range(vectors)
    @location({{ i }}) {{ "" if interpolated else "@interpolate(flat, either) " }}output{{ i }}: vec4<f32>,
    #endfor
}

// `offset` places a vertex within its primitive's pixel, or off the target.
fn varyings(pixel: vec2<f32>, offset: vec2<f32>) -> Varyings {
    return Varyings(
        tally_position(pixel + offset),
        #for i in range(vectors)
        pixel.x + vec4(0.0, 1.0, 2.0, 3.0) + {{ 4 * i }}.0,
        #endfor
    );
}

@fragment
fn fragment(given: Varyings) -> @location(0) vec4<f32> {
    let first = floor(given.position.x) + vec4(0.0, 1.0, 2.0, 3.0);
    // position.w is 1. A plain constant would be moved to the stage before, which makes the outputs equal.
    var error = vec4(0.0);
    #for i in range(vectors)
    error = max(error, abs(given.output{{ i }} - first - {{ 4 * i }}.0 * given.position.w));
    #endfor
    return tally_mark(1u + u32(all(error < vec4(0.25))));
}
