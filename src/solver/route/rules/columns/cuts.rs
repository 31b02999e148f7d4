//! Subset-row cuts (Jepsen, Petersen, Spoorendonk and Pisinger 2008): of any three works, at most
//! one tour of a schedule can have two or more.
//!
//! Two such tours would share a work, so no schedule is cut off. The linear program can break the
//! rule, by taking half each of three tours that have a pair each.

use itertools::Itertools;

use super::tuning;

/// A set of cuts, as bits in the order of a list of them.
pub type CutSet = u128;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SubsetRow(pub [usize; 3]);

impl SubsetRow {
    /// Half the visits that `path` makes to the three, rounded down.
    pub fn coefficient(self, path: &[usize]) -> usize {
        path.iter().filter(|node| self.0.contains(node)).count() / 2
    }
}

/// The members of a set of bits, rising.
pub fn members(mut set: u128) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(lowest)
    })
}

/// Up to `most` cuts, not yet `known`, that these amounts of paths break; the most broken first.
pub fn separate(
    nodes: usize,
    paths: &[(&[usize], f64)],
    known: &[SubsetRow],
    most: usize,
) -> Vec<SubsetRow> {
    let fractional =
        paths.iter().filter(|&&(_, amount)| amount < 1.0 - tuning::LEAST_VIOLATION).collect_vec();
    // By node: the paths through it. By pair of nodes: the amount of the paths through both.
    let (mut through, mut together) = (vec![Vec::new(); nodes], vec![vec![0.0; nodes]; nodes]);
    for (number, &&(path, amount)) in fractional.iter().enumerate() {
        let visited = path.iter().copied().sorted_unstable().dedup().collect_vec();
        for (index, &node) in visited.iter().enumerate() {
            through[node].push(number);
            visited[index + 1..].iter().for_each(|&other| together[node][other] += amount);
        }
    }
    let (mut broken, mut looked_at) = (Vec::new(), 0);
    'search: for a in 0..nodes {
        for b in (a + 1..nodes).filter(|&b| together[a][b] > 0.0) {
            if looked_at > tuning::MOST_SEPARATION {
                break 'search;
            }
            looked_at += (nodes - b) / tuning::TRIPLES_PER_PATH;
            for c in b + 1..nodes {
                let pairs = together[a][b] + together[a][c] + together[b][c];
                if pairs < 1.0 + tuning::LEAST_VIOLATION {
                    continue;
                }
                looked_at += through[a].len();
                // A path through all three was counted three times.
                let has_all = |path: &&usize| {
                    through[b].binary_search(path).is_ok() && through[c].binary_search(path).is_ok()
                };
                let in_all: f64 =
                    through[a].iter().filter(has_all).map(|&path| fractional[path].1).sum();
                if pairs - 2.0 * in_all >= 1.0 + tuning::LEAST_VIOLATION {
                    broken.push((pairs - 2.0 * in_all, SubsetRow([a, b, c])));
                }
            }
        }
    }
    broken.sort_by(|(one, _), (other, _)| other.total_cmp(one));
    // Cuts on the same works do the same job, so a work gets into only a few.
    let (mut uses, mut cuts) = (vec![0; nodes], Vec::new());
    for (_, cut) in broken {
        if cuts.len() < most
            && !known.contains(&cut)
            && cut.0.iter().all(|&node| uses[node] < tuning::CUTS_PER_WORK)
        {
            cut.0.iter().for_each(|&node| uses[node] += 1);
            cuts.push(cut);
        }
    }
    cuts
}
