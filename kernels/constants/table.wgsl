// A table of four-word elements, behind one of the paths by which a shader reads constants.
#if source == "cbuffer"
@group(0) @binding(2) var<uniform> table: array<vec4<u32>, {{ elements }}>;
#elif source == "storage"
@group(0) @binding(2) var<storage, read> table: array<vec4<u32>>;
#elif source == "storage-rw"
@group(0) @binding(2) var<storage, read_write> table: array<vec4<u32>>;
#elif source == "texture"
@group(0) @binding(2) var table: texture_2d<u32>;
#elif source == "tbuffer"
// WGSL has no texel buffers. The SPIR-V of this texture is retyped as one.
@group(0) @binding(2) var table: texture_1d<u32>;
#else
// Push constants cannot hold an array, but a matrix's columns can be indexed.
struct Pushed {
    first: mat4x4<f32>,
    second: mat4x4<f32>,
}
var<immediate> table: Pushed;
#endif

#if source == "push"
fn fetch(half: u32, column: u32) -> vec4<u32> {
    if half == 0u {
        return bitcast<vec4<u32>>(table.first[column % 4u]);
    }
    return bitcast<vec4<u32>>(table.second[column % 4u]);
}
#else
fn fetch(index: u32) -> vec4<u32> {
    #if source == "texture"
    return textureLoad(table, vec2(index % {{ row }}u, index / {{ row }}u), 0);
    #elif source == "tbuffer"
    return textureLoad(table, index, 0);
    #else
    return table[index];
#endif
}
#endif
