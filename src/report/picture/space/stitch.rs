//! Joins the sections of a surface at two neighbouring levels with facets.

use nalgebra::Vector3;

/// A position in the box, which is the unit cube.
pub(super) type Place = Vector3<f64>;
/// A quadrilateral. In a triangle, two neighbouring corners are the same.
pub(super) type Facet = [Place; 4];

/// The steps along a piece of a section.
const STEPS: usize = 44;
/// A turn of one radian gets as many steps as this length.
const LENGTH_OF_TURN: f64 = 0.12;
/// Pieces that lie further apart than this on average, beyond their nearest approach, are unrelated.
const FURTHEST: f64 = 0.4;

/// The facets between two sections, each in any number of pieces that may run either way.
pub(super) fn stitch(lower: &[Vec<Place>], upper: &[Vec<Place>]) -> Vec<Facet> {
    let [lower, upper] = [lower, upper].map(|pieces| pieces.iter().filter_map(|p| resampled(p)).collect::<Vec<_>>());
    if let Some(facets) = one_to_one(&lower, &upper) {
        return facets;
    }
    // A piece has split, appeared or left the box, so each part goes with the piece nearest to it.
    let mut facets = Vec::new();
    for (i, a) in lower.iter().enumerate() {
        for (j, b) in upper.iter().enumerate() {
            if let (Some(a), Some(b)) = (facing(a, &upper, j), facing(b, &lower, i)) {
                facets.extend(Some(band(a, b)).filter(Band::is_sound).into_iter().flat_map(|band| band.facets));
            }
        }
    }
    facets
}

/// Pairs equally many pieces. The least sum of squares keeps close sheets in order however far they move.
fn one_to_one(lower: &[Vec<Place>], upper: &[Vec<Place>]) -> Option<Vec<Facet>> {
    if lower.len() != upper.len() {
        return None;
    }
    let bands: Vec<Vec<Band>> = lower.iter().map(|a| upper.iter().map(|b| band(a, b)).collect()).collect();
    let mut partner: Vec<usize> = (0..lower.len()).collect();
    for _ in 0..lower.len() {
        for (i, j) in (0..lower.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let cost = |of_i: usize, of_j: usize| bands[i][of_i].cost + bands[j][of_j].cost;
            if cost(partner[j], partner[i]) < cost(partner[i], partner[j]) {
                partner.swap(i, j);
            }
        }
    }
    let chosen = || bands.iter().zip(&partner).map(|(row, &j)| &row[j]);
    chosen().all(Band::is_sound).then(|| chosen().flat_map(|band| band.facets.clone()).collect())
}

/// The longest run of a piece that is nearer to `others[wanted]` than to the rest of them.
fn facing<'a>(piece: &'a [Place], others: &[Vec<Place>], wanted: usize) -> Option<&'a [Place]> {
    let distance = |at: &Place, other: &[Place]| (other[nearest(other, at)] - at).norm();
    let is_nearer_another = |at: &Place| others.iter().any(|other| distance(at, other) < distance(at, &others[wanted]));
    piece.split(is_nearer_another).max_by_key(|run| run.len()).filter(|run| run.len() > 1)
}

fn nearest(piece: &[Place], to: &Place) -> usize {
    (0..piece.len()).min_by(|&a, &b| (piece[a] - to).norm().total_cmp(&(piece[b] - to).norm())).unwrap_or(0)
}

struct Band {
    facets: Vec<Facet>,
    /// The mean square of the rungs' lengths.
    cost: f64,
    /// The square of the distance between the sections' planes.
    rise: f64,
}

impl Band {
    fn is_sound(&self) -> bool {
        self.cost - self.rise < FURTHEST * FURTHEST
    }
}

/// The better band between two pieces, of those for the two directions of the second.
fn band(a: &[Place], b: &[Place]) -> Band {
    let is_closed = |piece: &[Place]| (piece[0] - piece[piece.len() - 1]).norm() < 1e-4;
    if is_closed(a) && !is_closed(b) {
        return band(b, a);
    }
    let mut b = b.to_vec();
    if is_closed(&b) {
        b.pop();
        let start = nearest(&b, &a[0]);
        b.rotate_left(start);
        b.push(b[0]);
    }
    let forward = ladder(a, &b);
    b.reverse();
    let backward = ladder(a, &b);
    if forward.cost <= backward.cost { forward } else { backward }
}

/// Walks along both pieces with the shortest rungs, by dynamic time warping.
fn ladder(a: &[Place], b: &[Place]) -> Band {
    let constant =
        |axis: usize| [a, b].iter().all(|piece| piece.iter().all(|at| (at[axis] - piece[0][axis]).abs() < 1e-9));
    let rises = (0..3).filter(|&axis| constant(axis)).map(|axis| (a[0][axis] - b[0][axis]).powi(2));
    let rise = rises.reduce(f64::min).unwrap_or(0.0);
    let mut costs = vec![vec![0.0_f64; b.len()]; a.len()];
    let before = |costs: &[Vec<f64>], i: usize, j: usize| {
        let steps = [(1, 1), (1, 0), (0, 1)].into_iter();
        let earlier = steps.filter_map(|(di, dj)| Some((i.checked_sub(di)?, j.checked_sub(dj)?)));
        earlier.min_by(|p, q| costs[p.0][p.1].total_cmp(&costs[q.0][q.1]))
    };
    for (i, j) in (0..a.len()).flat_map(|i| (0..b.len()).map(move |j| (i, j))) {
        costs[i][j] = (a[i] - b[j]).norm_squared() + before(&costs, i, j).map_or(0.0, |(i, j)| costs[i][j]);
    }
    let (mut i, mut j) = (a.len() - 1, b.len() - 1);
    let (total, mut facets) = (costs[i][j], Vec::new());
    while let Some((k, l)) = before(&costs, i, j) {
        facets.push([a[k], a[i], b[j], b[l]]);
        (i, j) = (k, l);
    }
    Band { cost: total / (facets.len() + 1) as f64, facets, rise }
}

/// A piece in equal steps of length and turning, unless it is too short to see.
fn resampled(piece: &[Place]) -> Option<Vec<Place>> {
    let mut piece = piece.to_vec();
    piece.dedup_by(|next, kept| (*next - *kept).norm() < 1e-5);
    let chords: Vec<Place> = piece.windows(2).map(|ends| ends[1] - ends[0]).collect();
    let turn = |k: usize| chords.get(k.wrapping_sub(1)).zip(chords.get(k)).map_or(0.0, |(a, b)| a.angle(b));
    let weights = (0..chords.len()).map(|k| chords[k].norm() + LENGTH_OF_TURN * (turn(k) + turn(k + 1)) / 2.0);
    let weights: Vec<f64> = weights.collect();
    let stride = weights.iter().sum::<f64>() / STEPS as f64;
    if stride < 1e-6 {
        return None;
    }
    let (mut places, mut ahead) = (Vec::new(), 0.0);
    for (k, weight) in weights.into_iter().enumerate() {
        while ahead < weight && places.len() < STEPS {
            places.push(piece[k] + chords[k] * (ahead / weight));
            ahead += stride;
        }
        ahead -= weight;
    }
    places.extend(piece.last());
    Some(places)
}

pub(super) fn normal(facet: &Facet) -> Place {
    (facet[2] - facet[0]).cross(&(facet[3] - facet[1]))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::report::samples::evenly;

    fn straight(from: f64, to: f64, y: f64, z: f64) -> Vec<Place> {
        evenly(from, to, 9).map(|x| Place::new(x, y, z)).collect()
    }

    fn area(facets: &[Facet]) -> f64 {
        facets.iter().map(|facet| normal(facet).norm() / 2.0).sum()
    }

    #[test]
    fn a_reversed_and_split_section_still_gives_the_plane() {
        let upper = [straight(1.0, 0.5, 0.3, 0.1), straight(0.0, 0.5, 0.3, 0.1)];
        let facets = stitch(&[straight(0.0, 1.0, 0.3, 0.0)], &upper);
        assert!((area(&facets) - 0.1).abs() < 0.003, "{}", area(&facets));
    }

    #[test]
    fn circles_that_start_apart_give_a_cylinder() {
        let circle = |from: f64, to: f64, z: f64| {
            vec![evenly(from, to, 200).map(|t| Place::new(0.4 * t.cos(), 0.4 * t.sin(), z)).collect()]
        };
        let facets = stitch(&circle(0.0, TAU, 0.0), &circle(2.0, 2.0 - TAU, 0.1));
        assert!((area(&facets) / (TAU * 0.04) - 1.0).abs() < 0.01);
    }

    #[test]
    fn close_sheets_keep_their_order_and_distant_pieces_stay_apart() {
        let pair = |first: f64, second: f64, z: f64| [straight(0.0, 1.0, first, z), straight(0.0, 1.0, second, z)];
        let facets = stitch(&pair(0.1, 0.12, 0.0), &pair(0.22, 0.2, 0.1));
        assert!(!facets.is_empty() && facets.iter().all(|facet| (facet[3].y - facet[0].y - 0.1).abs() < 1e-12));
        assert!(stitch(&[straight(0.0, 1.0, 0.0, 0.0)], &[straight(0.0, 1.0, 0.9, 0.1)]).is_empty());
    }
}
