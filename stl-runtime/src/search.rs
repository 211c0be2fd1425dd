//! The nearest row that satisfies several diagrams at once.
//!
//! The search walks the diagrams one after another, depth first. A test of the monitor state or of an input has one
//! answer. At a test of an output it tries both sides, and so it splits the values of the outputs into regions. It
//! leaves a region as soon as that is empty, or cannot hold a row nearer than the best so far.

use crate::closest::Shortfall;
use crate::diagram::{FALSE, Link, Node, TRUE};
use crate::memory::{Frame, Interval, Literal, OutputScratch};
use crate::platform::Platform;
use crate::tables::{Shape, Storage};
use crate::workspace::Workspace;

/// Where a search stands.
struct Progress {
    /// The index of the diagram whose literals are soft, if there is one.
    soft: Option<u32>,
    depth: usize,
    /// By how much the best row so far misses the soft diagram. `None` until there is a row.
    best: Option<Shortfall>,
}

impl<S: Storage, P: Platform> Workspace<'_, S, P> {
    /// Moves to the nearest row that satisfies `diagram` as well as all that is required, and requires it from now on.
    /// If there is no such row, nothing changes and the result is `false`.
    #[inline(never)]
    pub(crate) fn require(&mut self, diagram: Link) -> bool {
        self.links[self.required] = diagram;
        let is_found = self.search(None);
        self.required += usize::from(is_found);
        is_found
    }

    /// Moves to the nearest row that satisfies all that is required. If there is none, the result is `false`.
    pub(crate) fn search_again(&mut self) -> bool {
        self.links[self.required] = TRUE;
        self.search(None)
    }

    /// Narrows the outputs to the values that come closest to `piece`, which no row that is still allowed satisfies.
    pub(crate) fn approach(&mut self, piece: Link) -> bool {
        self.links[self.required] = piece;
        let is_found = self.search(Some(self.required as u32));
        if is_found {
            self.outputs.iter_mut().for_each(|scratch| scratch.range = scratch.best_range);
            self.measures.iter_mut().for_each(|scratch| scratch.ceilings = scratch.best_ceilings);
            self.has_ceilings = self.measures.iter().any(|scratch| scratch.ceilings != [None; 2]);
        }
        is_found
    }

    /// Requires a `diagram` that the chosen row satisfies already.
    pub(crate) fn require_met(&mut self, diagram: Link) {
        self.links[self.required] = diagram;
        self.links.swap(self.inactive, self.required);
        (self.inactive, self.required) = (self.inactive + 1, self.required + 1);
    }

    /// Searches without the inactive diagrams first. If the best row then satisfies them too, none can be better.
    fn search(&mut self, soft: Option<u32>) -> bool {
        self.outputs.iter_mut().for_each(|scratch| scratch.before = scratch.chosen);
        let mut is_found = self.search_active(soft);
        if is_found && !(0..self.inactive).all(|index| self.holds(self.links[index])) {
            self.inactive = 0;
            is_found = self.search_active(soft);
            if !is_found {
                self.choose_row(|scratch| scratch.before);
            }
        }
        is_found
    }

    fn search_active(&mut self, soft: Option<u32>) -> bool {
        let mut progress = Progress { soft, depth: 0, best: None };
        let mut start = self.open_box().then_some((self.inactive as u32, self.links[self.inactive]));
        while let Some((diagram, link)) = start {
            self.descend(&mut progress, diagram, link);
            start = self.backtrack(&mut progress);
        }
        self.choose_row(|scratch| if progress.best.is_some() { scratch.best } else { scratch.chosen });
        progress.best.is_some()
    }

    /// Makes these values the chosen ones, puts them into the row, and measures it if it has moved.
    #[inline]
    fn choose_row(&mut self, value: impl Fn(&OutputScratch) -> f64) {
        let has_moved = self.outputs.iter().any(|scratch| scratch.chosen != value(scratch));
        self.outputs.iter_mut().for_each(|scratch| scratch.chosen = value(scratch));
        self.write(|scratch| scratch.chosen);
        if has_moved {
            self.measure_from(self.group.fixed_measures);
        }
    }

    /// Follows one path to its end, and at each choice takes the side on which the row chosen so far lies.
    #[inline(always)]
    fn descend(&mut self, progress: &mut Progress, mut diagram: u32, mut link: Link) {
        let (nodes, first_free, free) = (&self.group.nodes[..], self.group.fixed_measures, self.measures.len());
        loop {
            self.platform.count(1);
            let Some(node) = nodes.get(link as usize) else {
                diagram += 1;
                if link == FALSE {
                    return;
                } else if diagram as usize > self.required {
                    return self.judge_region(progress);
                }
                link = self.links[diagram as usize];
                continue;
            };
            let measure = usize::from(node.word).wrapping_sub(first_free);
            if measure >= free {
                link = node.follow(self.words);
                continue;
            }
            let is_soft = progress.soft == Some(diagram);
            let words @ [least, greatest] = self.measures[measure].words[usize::from(is_soft)];
            if node.bound <= least || greatest < node.bound {
                link = node.next[usize::from(node.bound <= least)];
                continue;
            }
            let side = self.words[usize::from(node.word)] >= node.bound;
            let side = side != (node.next[usize::from(side)] == FALSE);
            let untried = (node.next[usize::from(!side)] != FALSE).then_some(!side);
            let output = match self.group.measures[usize::from(node.word)].shape {
                Shape::Bound { output, .. } if !is_soft => Some(output),
                _ => None,
            };
            let interval = output.map_or(Interval::default(), |output| self.outputs[output as usize].interval);
            self.frames[progress.depth] = Frame { diagram, node: link, words, untried, output, interval };
            progress.depth += 1;
            if !self.take_side(progress, node, side) {
                return;
            }
            link = node.next[usize::from(side)];
        }
    }

    /// Undoes choices until one has a side left that is worth trying, and gives the place to go on from.
    #[inline(always)]
    fn backtrack(&mut self, progress: &mut Progress) -> Option<(u32, Link)> {
        loop {
            let frame = &mut self.frames[progress.depth.checked_sub(1)?];
            let (untried, diagram, node) =
                (frame.untried.take(), frame.diagram, &self.group.nodes[frame.node as usize]);
            let measure = usize::from(node.word) - self.group.fixed_measures;
            self.measures[measure].words[usize::from(progress.soft == Some(diagram))] = frame.words;
            if let Some(output) = frame.output {
                self.outputs[output as usize].interval = frame.interval;
            }
            match untried {
                Some(side) if self.take_side(progress, node, side) && self.is_promising(progress) => {
                    return Some((diagram, node.next[usize::from(side)]));
                }
                Some(_) => {}
                None => progress.depth -= 1,
            }
        }
    }

    /// Takes one side of the node of the top frame, and tells whether the box could still hold a better row.
    #[inline(always)]
    fn take_side(&mut self, progress: &Progress, node: &Node, is_above: bool) -> bool {
        let Frame { diagram, output, .. } = self.frames[progress.depth - 1];
        let (measure, is_soft) = (usize::from(node.word) - self.group.fixed_measures, progress.soft == Some(diagram));
        self.measures[measure].words[usize::from(is_soft)][usize::from(!is_above)] = node.bound - u32::from(!is_above);
        let Some(output) = output.map(|output| output as usize) else { return true };
        let before = self.outputs[output].interval.nearest;
        self.tighten(Literal { measure, cut: node.bound - 1, is_above, is_soft }, output)
            && (self.outputs[output].interval.nearest == before || self.is_promising(progress))
    }

    /// Whether the box of the present path could hold a better row. Its nearest point is a bound for all that is in it.
    #[inline(always)]
    fn is_promising(&mut self, progress: &Progress) -> bool {
        self.platform.count(self.outputs.len());
        progress.soft.is_some() || progress.best.is_none() || self.is_nearer(|it| it.interval.nearest, |it| it.best)
    }

    /// Keeps the best row of the region at the end of a path, if it beats the best so far.
    fn judge_region(&mut self, progress: &mut Progress) {
        self.place_in_box();
        let found = match progress.soft {
            None if self.is_point_allowed() => Some(Shortfall::NONE),
            None => {
                self.list_literals();
                self.solve_coupled(None).then_some(Shortfall::NONE)
            }
            Some(_) => self.least_shortfall(),
        };
        let Some(shortfall) = found else { return };
        let is_better = |best: Shortfall| match best == shortfall || self.is_tie(best, shortfall) {
            true => self.is_point_nearer(|scratch| scratch.best),
            false => shortfall < best,
        };
        if progress.best.is_none_or(is_better) {
            progress.best = Some(shortfall);
            self.outputs.iter_mut().for_each(|it| (it.best, it.best_range) = (it.point, it.point_range));
            if progress.soft.is_some() {
                self.measures.iter_mut().for_each(|scratch| scratch.best_ceilings = scratch.point_ceilings);
            }
        }
    }
}
