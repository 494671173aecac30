//! Every list that a few versions make, and every variation of a few options.

use quicvn::Version;

/// Every subset, the empty one first.
pub fn subsets(of: &[Version]) -> Vec<Vec<Version>> {
    let pick = |bits: u32| (0..of.len()).filter(move |at| bits >> at & 1 == 1).map(|at| of[at]);
    (0..1 << of.len()).map(|bits| pick(bits).collect()).collect()
}

/// Every non-empty list without repeats.
pub fn orders(of: &[Version]) -> Vec<Vec<Version>> {
    let mut lists: Vec<Vec<Version>> = vec![vec![]];
    let mut at = 0;
    while let Some(list) = lists.get(at).cloned() {
        let unused = of.iter().filter(|version| !list.contains(version));
        lists.extend(unused.map(|&version| [&list[..], &[version]].concat()));
        at += 1;
    }
    lists.split_off(1)
}

/// Replaces each of `all` by one copy for each of its `values` of an option.
pub fn vary<T: Clone, V: IntoIterator>(
    all: &mut Vec<T>,
    values: impl Fn(&T) -> V,
    set: impl Fn(&mut T, V::Item),
) {
    for one in std::mem::take(all) {
        for value in values(&one) {
            let mut copy = one.clone();
            set(&mut copy, value);
            all.push(copy);
        }
    }
}
