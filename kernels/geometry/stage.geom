#version 450
// The geometry stage, in three forms:
//   SPRITE       a point becomes a quad
//   PASSTHROUGH  a triangle stays as it is
//   VECTORS=n    a point becomes job.args.x points, each with a position and n four-component outputs
// In the last form the host sets max_vertices in the binary. The count emitted is known only at run time, so a
// compiler must make room for all that is declared. The tally functions mirror kernels/common/tally.wgsl.

layout(set = 0, binding = 0) uniform Job {
    uint nonce, repeats, width, zero;
    uvec4 args;
} job;

vec2 tally_pixel(uint primitive) {
    uint place = primitive * 17u + job.nonce;
    return vec2(place & 255u, (place >> 8) & 255u);
}

vec4 tally_position(vec2 pixel, uint source) {
    float culled = source % 16u == 0u ? 0.0 : -512.0;
    return vec4((pixel.x + culled) / 128.0 - 1.0, 1.0 - pixel.y / 128.0, 0.0, 1.0);
}

// Every declared output counts against the limit, so the built-in ones are cut down to the position.
#if !defined(CAPTURE)
out gl_PerVertex { vec4 gl_Position; };
#endif

#if defined(PASSTHROUGH)

layout(triangles) in;
layout(triangle_strip, max_vertices = 3) out;
layout(location = 0) flat in vec4 given[];
layout(location = 0) flat out vec4 passed;

void main() {
    for (int corner = 0; corner < 3; corner++) {
        gl_Position = gl_in[corner].gl_Position;
        passed = given[corner];
        EmitVertex();
    }
}

#elif defined(SPRITE)

layout(points) in;
layout(triangle_strip, max_vertices = 4) out;
layout(location = 0) flat in uint source[];
layout(location = 0) flat out vec4 passed;

void main() {
    vec2 pixel = tally_pixel(source[0] / 16u);
    for (uint corner = 0u; corner < 4u; corner++) {
        gl_Position = tally_position(pixel + vec2(corner & 1u, corner >> 1) * 0.75 + 0.1875, source[0]);
        passed = pixel.x + vec4(0, 1, 2, 3);
        EmitVertex();
    }
}

#else

layout(points) in;
layout(points, max_vertices = 1) out;
layout(location = 0) flat in uint source[];
#if defined(CAPTURE)
layout(xfb_buffer = 0, xfb_stride = 32) out gl_PerVertex { layout(xfb_offset = 0) vec4 gl_Position; };
layout(location = 0, xfb_buffer = 0, xfb_offset = 16) flat out vec4 output0;
#elif VECTORS >= 1
layout(location = 0) flat out vec4 output0;
#endif
#if VECTORS >= 3
layout(location = 1) flat out vec4 output1;
layout(location = 2) flat out vec4 output2;
#endif
#if VECTORS >= 7
layout(location = 3) flat out vec4 output3;
layout(location = 4) flat out vec4 output4;
layout(location = 5) flat out vec4 output5;
layout(location = 6) flat out vec4 output6;
#endif

void main() {
    for (uint vertex = 0u; vertex < job.args.x; vertex++) {
        vec2 pixel = tally_pixel(source[0] / 16u * job.args.x + vertex);
        gl_Position = tally_position(pixel + 0.5, source[0]);
        // Every scalar differs, so that a linker finds no duplicate to drop.
        vec4 first = pixel.x + vec4(0, 1, 2, 3);
#if VECTORS >= 1
        output0 = first;
#endif
#if VECTORS >= 3
        output1 = first + 4.0;
        output2 = first + 8.0;
#endif
#if VECTORS >= 7
        output3 = first + 12.0;
        output4 = first + 16.0;
        output5 = first + 20.0;
        output6 = first + 24.0;
#endif
        EmitVertex();
    }
}

#endif
