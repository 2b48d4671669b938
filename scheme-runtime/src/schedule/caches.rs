//! The sizes of the processor's caches.

use std::sync::OnceLock;

/// In values.
#[derive(Clone, Copy)]
pub struct Caches {
    /// What each core has to itself, at the second level.
    pub own: usize,
    /// What the cores share, at the last.
    pub shared: usize,
}

impl Caches {
    /// For where the system does not tell, and for ranks, which must all have one plan.
    pub const USUAL: Caches = Caches { own: 1 << 16, shared: 1 << 21 };

    pub fn here() -> Caches {
        static FOUND: OnceLock<Caches> = OnceLock::new();
        *FOUND.get_or_init(|| Caches {
            own: size(2).map_or(Caches::USUAL.own, |values| values.clamp(1 << 15, 1 << 18)),
            shared: size(3).map_or(Caches::USUAL.shared, |values| values.clamp(1 << 19, 1 << 22)),
        })
    }
}

fn size(level: usize) -> Option<usize> {
    let read = |index: usize, name: &str| {
        std::fs::read_to_string(format!("/sys/devices/system/cpu/cpu0/cache/index{index}/{name}")).ok()
    };
    let index =
        (0..8).find(|&index| read(index, "level").is_some_and(|text| text.trim().parse() == Ok(level)))?;
    let kibibytes: usize = read(index, "size")?.trim().strip_suffix('K')?.parse().ok()?;
    kibibytes.checked_mul(1024 / size_of::<f64>())
}
