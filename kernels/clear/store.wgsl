// Clears a storage image with one store from each lane.
struct Paint {
    color: vec4<f32>,
}
@group(0) @binding(0) var<uniform> paint: Paint;
@group(0) @binding(1) var image: texture_storage_2d<{{ format }}, write>;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) at: vec3<u32>) {
    textureStore(image, at.xy, paint.color);
}
