// Each lane owns a column of shared memory, so neighbouring lanes touch neighbouring addresses and need no barrier.
// A pass takes all rows but one. Which is left out is known only at run time, so no access can be hoisted or dropped.
#include "receipt.wgsl"

alias Cell = {{ "u32" if words == 1 else "vec" ~ words ~ "<u32>" }};
const LANES = {{ lanes }}u;
var<workgroup> cells: array<Cell, {{ (rows + 1) * lanes }}>;

@compute @workgroup_size(LANES)
fn main(at: Invocation) {
    let own = Cell({{ range(1, words + 1) | join(", ") }}) * hash(job.nonce + at.local);
    #for row in range(rows + 1)
    cells[at.local + {{ row }}u * LANES] = own + {{ row }}u;
    #endfor

    var sum = Cell(0u);
    var walk = job.nonce;
    let repeats = job.repeats;
    var passes = 0u;
    for (; passes < repeats; passes++) {
        walk = next(walk);
        #if op != "write"
        let source = at.local + (walk >> 31u) * LANES;
        #for row in range(rows)
        let read{{ row }} = cells[source + {{ row }}u * LANES];
        #endfor
        #endif
        #if op == "read"
        sum += read0{% for row in range(1, rows) %} + read{{ row }}{% endfor %};
        #else
        let destination = at.local + ((walk >> 30u) & 1u) * LANES;
        #for row in range(rows)
        cells[destination + {{ row }}u * LANES] = {{ "own" if op == "write" else "read" ~ row }} + walk;
        #endfor
        #endif
    }

    // Reading another lane's column keeps the memory shared.
    workgroupBarrier();
    #for row in range(rows + 1)
    sum = sum * 31u + cells[(at.local + 1u) % LANES + {{ row }}u * LANES];
    #endfor
    #if words == 1
    let result = sum;
    #else
    let result = dot(sum, Cell(1u));
    #endif
    hand_in(at, group_index(at) * LANES + at.local, passes, result);
}
