//! Decision diagrams: functions of the monitor state and of a row, stored as graphs of tests.

/// The index of a [`Node`], or a [`leaf`].
pub type Link = u32;

const LEAF: u32 = 1 << 31;

/// The leaf of a condition that fails.
pub const FALSE: Link = leaf(0);
/// The leaf of a condition that holds.
pub const TRUE: Link = leaf(1);
/// The leaf value that tells a counter to count down, and to stop at 0. Any other is the counter's new value.
pub const DECREMENT: u32 = LEAF - 1;

/// The link that ends a walk with `value`, which is below 2³¹.
pub const fn leaf(value: u32) -> Link {
    LEAF | value
}

/// The value at which a walk ends, if `link` is a leaf.
#[inline]
pub const fn leaf_value(link: Link) -> Option<u32> {
    if link >= LEAF { Some(link - LEAF) } else { None }
}

/// Tests whether `words[word] << shift` is at least `bound`.
///
/// With a shift of 0 that compares a counter. With a bound of 2³¹ it reads one bit of a delay line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    /// The index of the word.
    pub word: u16,
    /// The number of high bits to drop.
    pub shift: u8,
    /// The least value that passes.
    pub bound: u32,
    /// Where to go if the test fails, and if it passes.
    pub next: [Link; 2],
}

impl Node {
    #[inline]
    pub(crate) fn follow(&self, words: &[u32]) -> Link {
        self.next[usize::from(words[usize::from(self.word)] << self.shift >= self.bound)]
    }
}

/// The value of the diagram that starts at `link`. `visit` is called once for each node on the way.
#[inline]
pub fn walk(nodes: &[Node], mut link: Link, words: &[u32], mut visit: impl FnMut()) -> u32 {
    // No node has the index of a leaf.
    while let Some(node) = nodes.get(link as usize) {
        visit();
        link = node.follow(words);
    }
    link - LEAF
}
