//! The occupancy rule of Intel's Gen9 guide, section 5.2.1.

#[derive(Clone, Copy, Debug)]
pub struct Subslice {
    pub threads: u32,
    pub shared_bytes: u32,
    /// The SIMD width that the compiler would choose for a group that fits.
    pub simd: u32,
}

impl Subslice {
    const WIDEST_SIMD: u32 = 32;

    fn threads_for_group(self, size: u32) -> u32 {
        let threads = size.div_ceil(self.simd);
        if threads > self.threads { size.div_ceil(Self::WIDEST_SIMD) } else { threads }
    }

    /// The hardware threads that whole groups fill.
    pub fn filled_threads(self, size: u32, shared_bytes: u32) -> u32 {
        let threads = self.threads_for_group(size);
        threads * (self.threads / threads).min(self.shared_bytes.checked_div(shared_bytes).unwrap_or(u32::MAX))
    }
}

#[cfg(test)]
mod tests {
    use super::Subslice;

    #[test]
    fn the_guides_worked_examples_come_out() {
        let gen9 = Subslice { threads: 56, shared_bytes: 64 << 10, simd: 16 };
        assert_eq!((gen9.threads_for_group(16 * 16), gen9.filled_threads(16 * 16, 0)), (16, 3 * 16));
        assert_eq!(gen9.threads_for_group(32 * 32), 1024 / 32);
        assert_eq!(gen9.filled_threads(16 * 16, 32 << 10), 32);
        assert_eq!(Subslice { simd: 8, ..gen9 }.threads_for_group(16 * 16), 32);
    }
}
