//! Makes the changes of [`Tailoring`] to naga's SPIR-V.

use super::Vulkan;
use super::spirv::{HEADER_WORDS, edit, translate, translate_to};
use crate::gpu::{Fault, Gpu};
use crate::results::Lack;
use crate::workload::{Component, MARKER, MATRIX_SHAPE, ON_SOFTWARE, Plan, Tailoring};
use ash::vk;
use naga::ShaderStage::Compute;
use spirv::{Capability, CooperativeMatrixOperands, CooperativeMatrixUse, Decoration, GlslStd450Op, Op};

/// Rows, columns and inner size.
type Shape = [u32; 3];

/// Where the header holds the first id that is not taken.
const BOUND: usize = 3;

/// From this version, a group's subgroups are full, which cooperative matrices need.
const FULL_SUBGROUPS: (u8, u8) = (1, 6);

struct Module {
    header: Vec<u32>,
    instructions: Vec<(Op, Vec<u32>)>,
}

impl Module {
    fn read(words: &[u32]) -> Self {
        let mut instructions = Vec::new();
        edit(words, |op, operands| instructions.push((op, operands.clone())));
        Self { header: words[..HEADER_WORDS].to_vec(), instructions }
    }

    fn words(self) -> Vec<u32> {
        let encode = |(op, operands): (Op, Vec<u32>)| [vec![(operands.len() as u32 + 1) << 16 | op as u32], operands];
        self.header.into_iter().chain(self.instructions.into_iter().flat_map(encode).flatten()).collect()
    }

    fn new_id(&mut self) -> u32 {
        self.header[BOUND] += 1;
        self.header[BOUND] - 1
    }

    fn insert_before_first(&mut self, of: Op, instruction: (Op, Vec<u32>)) {
        let place = self.instructions.iter().position(|(op, _)| *op == of);
        self.instructions.insert(place.expect("the kernel has such an instruction"), instruction);
    }

    /// The id of an integer type, declared ahead of the matrices. A type may be declared only once.
    fn integer(&mut self, bits: u32, signed: bool) -> u32 {
        let form = [bits, signed.into()];
        let place =
            |wanted: &dyn Fn(Op, &[u32]) -> bool| self.instructions.iter().position(|(op, rest)| wanted(*op, rest));
        let matrices = place(&|op, _| op == Op::TypeCooperativeMatrixKHR);
        let id = match place(&|op, operands| op == Op::TypeInt && operands[1..] == form) {
            Some(known) if Some(known) < matrices => return self.instructions[known].1[0],
            Some(known) => self.instructions.remove(known).1[0],
            None => self.new_id(),
        };
        self.insert_before_first(Op::TypeCooperativeMatrixKHR, (Op::TypeInt, [&[id][..], &form].concat()));
        id
    }

    /// Gives each matrix its size by its role, and with `integers`, its type.
    fn retype_matrices(&mut self, shape: Shape, integers: bool) {
        let unsigned = self.integer(32, false);
        let [rows, columns, inner] = shape.map(|size| {
            let id = self.new_id();
            self.insert_before_first(Op::TypeCooperativeMatrixKHR, (Op::Constant, vec![unsigned, id, size]));
            id
        });
        let types = integers.then(|| {
            self.insert_before_first(Op::Capability, (Op::Capability, vec![Capability::Int8 as u32]));
            [8, 32].map(|bits| self.integer(bits, true))
        });
        let constants = self.instructions.iter().filter(|(op, _)| *op == Op::Constant);
        let values: std::collections::HashMap<u32, u32> = constants.map(|(_, it)| (it[1], it[2])).collect();
        for (op, operands) in &mut self.instructions {
            if *op == Op::TypeCooperativeMatrixKHR {
                let (sides, is_sum) = match CooperativeMatrixUse::from_u32(values[&operands[5]]) {
                    Some(CooperativeMatrixUse::MatrixAKHR) => ([rows, inner], false),
                    Some(CooperativeMatrixUse::MatrixBKHR) => ([inner, columns], false),
                    _ => ([rows, columns], true),
                };
                operands[3..5].copy_from_slice(&sides);
                operands[1] = types.map_or(operands[1], |types| types[usize::from(is_sum)]);
            } else if *op == Op::CooperativeMatrixMulAddKHR && integers {
                let all_signed =
                    CooperativeMatrixOperands::all() - CooperativeMatrixOperands::SATURATING_ACCUMULATION_KHR;
                operands.push(all_signed.bits());
            }
        }
    }

    fn drop_clamps(&mut self) {
        for (op, operands) in &mut self.instructions {
            if *op == Op::ExtInst && operands[3] == GlslStd450Op::FClamp as u32 {
                (*op, *operands) = (Op::CopyObject, vec![operands[0], operands[1], operands[4]]);
            }
        }
    }

    fn specialise_marker(&mut self) {
        let marked = self.instructions.iter_mut().find(|(op, operands)| *op == Op::Constant && operands[2] == MARKER);
        let (op, operands) = marked.expect("the kernel holds the marker");
        *op = Op::SpecConstant;
        let decoration = vec![operands[1], Decoration::SpecId as u32, 0];
        self.insert_before_first(Op::Decorate, (Op::Decorate, decoration));
    }
}

/// The largest that leaves room for four sums in a lane's registers, and that `kernels/alu/matrix.wgsl` can count in.
fn best_shape(offered: impl IntoIterator<Item = Shape>) -> Option<Shape> {
    let suits =
        |shape: &Shape| shape.iter().all(|side| side.is_power_of_two() && *side <= 32) && shape[0] * shape[1] <= 256;
    offered.into_iter().filter(suits).max_by_key(|shape| shape.iter().product::<u32>())
}

fn shape_lack(offered: &[Shape], factors: Component, sums: Component) -> String {
    let shapes = Vec::from_iter(offered.iter().map(|[rows, columns, inner]| format!("{rows}×{columns}×{inner}")));
    match shapes.join(", ") {
        none if none.is_empty() => Lack::feature(format_args!("a cooperative matrix of {factors} with sums in {sums}")),
        shapes => format!("the kernel takes sides up to 32 and 256 sums, and the device's shapes are {shapes}"),
    }
}

fn component_type(component: Component) -> vk::ComponentTypeKHR {
    match component {
        Component::F16 => vk::ComponentTypeKHR::FLOAT16,
        Component::F32 => vk::ComponentTypeKHR::FLOAT32,
        Component::I8 => vk::ComponentTypeKHR::SINT8,
        Component::I32 => vk::ComponentTypeKHR::SINT32,
    }
}

impl Gpu {
    /// `Err` says what the device lacks. It must have wgpu's feature for cooperative matrices.
    fn matrix_shape(&self, factors: Component, sums: Component) -> Result<Shape, String> {
        // SAFETY: nothing is destroyed through the guard.
        let hal = unsafe { self.adapter.as_hal::<Vulkan>() }.ok_or_else(|| Lack::vulkan("a choice of matrix shape"))?;
        let instance = hal.shared_instance();
        let version = instance.instance_api_version().min(hal.physical_device_capabilities().properties().api_version);
        if version < vk::API_VERSION_1_3 {
            return Err(Lack::feature("Vulkan 1.3"));
        }
        let functions = ash::khr::cooperative_matrix::Instance::new(instance.entry(), instance.raw_instance());
        // SAFETY: the physical device is this instance's, and has the extension.
        let offered = unsafe { functions.get_physical_device_cooperative_matrix_properties(hal.raw_physical_device()) };
        let offered = offered.unwrap_or_default().into_iter().filter(|it| {
            [it.a_type, it.b_type, it.c_type, it.result_type] == [factors, factors, sums, sums].map(component_type)
                && (it.scope, it.saturating_accumulation) == (vk::ScopeKHR::SUBGROUP, vk::FALSE)
        });
        let shapes: Vec<Shape> = offered.map(|it| [it.m_size, it.n_size, it.k_size]).collect();
        best_shape(shapes.iter().copied()).ok_or_else(|| shape_lack(&shapes, factors, sums))
    }

    /// Vulkan's devices differ in the types of matrix that they have. Metal's have all that WGSL can name.
    pub(in crate::gpu) fn matrix_lack(&self, plan: &Plan) -> Option<String> {
        let Some(Tailoring::Matrices { factors, sums }) = plan.tailoring else { return None };
        self.vulkan.as_ref().and_then(|_| self.matrix_shape(factors, sums).err())
    }
}

/// A compute kernel's SPIR-V, as the plan wants it on this device.
pub fn compute_code(gpu: &Gpu, plan: &Plan, source: &str) -> Result<Vec<u32>, Fault> {
    match plan.tailoring {
        None => translate(source, Compute, "main"),
        Some(Tailoring::Specialised) => changed(source, Module::specialise_marker),
        Some(Tailoring::Unclamped) => changed(source, Module::drop_clamps),
        Some(Tailoring::Matrices { factors, sums }) => {
            let shape = gpu.matrix_shape(factors, sums).map_err(Fault::Unsupported)?;
            let source = if gpu.tuning.opaque_matrix_factors { &source.replace(ON_SOFTWARE, "") } else { source };
            with_matrices(source, shape, factors == Component::I8)
        }
    }
}

fn changed(source: &str, change: fn(&mut Module)) -> Result<Vec<u32>, Fault> {
    let mut module = Module::read(&translate(source, Compute, "main")?);
    change(&mut module);
    Ok(module.words())
}

fn with_matrices(source: &str, shape: Shape, integers: bool) -> Result<Vec<u32>, Fault> {
    let source = source.replace(MATRIX_SHAPE, &format!("vec3({}u, {}u, {}u)", shape[0], shape[1], shape[2]));
    let mut module = Module::read(&translate_to(FULL_SUBGROUPS, &source, Compute, "main")?);
    module.retype_matrices(shape, integers);
    Ok(module.words())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn source_of(id: &str) -> String {
        crate::suite::parse_id(id).unwrap().workload().plan.pipelines.remove(0).source
    }

    #[test]
    fn the_largest_shape_that_fits_is_chosen() {
        assert_eq!(best_shape([[16, 8, 8], [16, 16, 16], [16, 8, 16]]), Some([16, 16, 16]));
        assert_eq!(best_shape([[16, 32, 32], [4, 8, 8]]), Some([4, 8, 8]));
        assert_eq!(best_shape([[64, 16, 16], [12, 12, 12]]), None);
        assert!(shape_lack(&[[64, 16, 16]], Component::F16, Component::F32).ends_with("shapes are 64×16×16"));
    }

    /// No software driver has a shape with three different sides.
    #[test]
    fn each_matrix_gets_the_sides_and_type_of_its_role() {
        let module = Module::read(&with_matrices(&source_of("alu/matrix/type=i8"), [8, 16, 32], true).unwrap());
        let (mut declared, mut matrices) = (std::collections::HashMap::new(), Vec::new());
        for (op, operands) in &module.instructions {
            match op {
                Op::TypeInt => drop(declared.insert(operands[0], operands[1])),
                Op::Constant => drop(declared.insert(operands[1], operands[2])),
                Op::TypeCooperativeMatrixKHR => matrices.push([5, 1, 3, 4].map(|place| declared[&operands[place]])),
                _ => {}
            }
        }
        matrices.sort();
        assert_eq!(matrices, [[0, 8, 8, 32], [1, 8, 32, 16], [2, 32, 8, 16]]);
    }

    #[test]
    fn the_marker_reaches_the_driver_as_a_specialisation_constant() {
        let module = Module::read(
            &changed(&source_of("pipeline/branch/condition=specialised"), Module::specialise_marker).unwrap(),
        );
        let holders = module.instructions.iter().filter(|(_, operands)| operands.contains(&MARKER));
        assert_eq!(Vec::from_iter(holders.map(|(op, _)| *op)), [Op::SpecConstant]);
    }
}
