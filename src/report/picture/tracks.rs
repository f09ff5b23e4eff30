//! Follows special points from case to case.

use std::collections::BTreeMap;

use crate::diagram::{Kind, SpecialPoint};
use crate::report::sheet::Sheet;

/// A type of point, and the name of its condition if it has one.
pub(super) type Type<'a> = (Kind, Option<&'a str>);

/// One point in neighbouring cases, each with the number of its case.
pub(super) type Track<'a> = Vec<(usize, &'a SpecialPoint)>;

/// The tracks of each type through the cases that differ only in the swept parameter `along`.
/// A track stops where the number of points of its type changes, so it never spans a lost case.
pub(super) fn tracks(sheet: &Sheet, along: usize) -> BTreeMap<Type<'_>, Vec<Track<'_>>> {
    let mut families: BTreeMap<Vec<u64>, Vec<usize>> = BTreeMap::new();
    for (number, case) in sheet.cases.iter().enumerate() {
        let others = sheet.swept.iter().filter(|&&parameter| parameter != along);
        families.entry(others.map(|&i| case.parameters[i].to_bits()).collect()).or_default().push(number);
    }
    let points = sheet.cases.iter().flat_map(|case| &case.points);
    let tracked = points.filter(|special| special.kind.codimension().is_some());
    let mut types: BTreeMap<Type, Vec<Track>> = tracked.map(|special| (type_of(special), Vec::new())).collect();
    for family in families.values_mut() {
        family.sort_by(|&a, &b| sheet.cases[a].parameters[along].total_cmp(&sheet.cases[b].parameters[along]));
        for (&wanted, tracks) in &mut types {
            let mut open: Vec<Track> = Vec::new();
            for &number in family.iter() {
                let points = sheet.cases[number].points.iter();
                let mut points: Vec<_> = points.filter(|special| type_of(special) == wanted).collect();
                if points.len() != open.len() {
                    tracks.append(&mut open);
                    open.extend(points.into_iter().map(|special| vec![(number, special)]));
                    continue;
                }
                for track in &mut open {
                    let last = track[track.len() - 1].1;
                    points.sort_by(|a, b| distance(sheet, last, b).total_cmp(&distance(sheet, last, a)));
                    track.extend(points.pop().map(|nearest| (number, nearest)));
                }
            }
            tracks.append(&mut open);
        }
    }
    types
}

fn type_of(special: &SpecialPoint) -> Type<'_> {
    (special.kind, special.name.as_deref())
}

fn distance(sheet: &Sheet, a: &SpecialPoint, b: &SpecialPoint) -> f64 {
    let (a, b) = (&a.point.parameters, &b.point.parameters);
    sheet.free.iter().map(|&(i, range)| ((a[i] - b[i]) / range.scale_at(a[i])).powi(2)).sum()
}
