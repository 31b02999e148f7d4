//! Locations given by coordinates, on a plane or on the globe, and the travel times between them.
//!
//! The exact solvers rely on the triangle inequality. Rounding exact distances up preserves it, but
//! floating-point error could round one leg up by an extra tick and not the others. Legs on a plane
//! are therefore exact, and legs on the globe get a margin larger than three such errors.

use itertools::Itertools;

use crate::model::number::{Amount, Distance, Time, compute_common_step};
use crate::model::time_base::{ExactTime, TimeBase};

/// The mean radius of the Earth.
pub const EARTH_RADIUS_KM: f64 = 6371.0088;
/// Far exceeds the relative error of a distance, and the absolute error of an angle in radians.
const ERROR_MARGIN: f64 = 1e-14;

/// Latitude and longitude in degrees, or x and y.
pub type Coordinates = [Distance; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CoordinateSystem {
    Plane,
    Globe,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PointSet {
    pub surface: CoordinateSystem,
    pub coordinates: Vec<Coordinates>,
    /// On the globe, the unit vector to each point.
    directions: Vec<[f64; 3]>,
    detour: Amount,
    speed: Amount,
    /// The travel time per unit of straight-line distance.
    time_per_distance: f64,
    time_base: TimeBase,
}

impl PointSet {
    pub fn new(
        surface: CoordinateSystem,
        detour: Amount,
        speed: Amount,
        time_base: TimeBase,
    ) -> Self {
        let time_per_distance = detour.to_f64() / speed.to_f64();
        Self {
            surface,
            coordinates: Vec::new(),
            directions: Vec::new(),
            detour,
            speed,
            time_per_distance,
            time_base,
        }
    }

    pub fn push(&mut self, point: Coordinates) {
        self.coordinates.push(point);
        if self.surface == CoordinateSystem::Globe {
            let [latitude, longitude] = point.map(|degrees| degrees.to_f64().to_radians());
            let (sin_latitude, cos_latitude) = latitude.sin_cos();
            self.directions.push([
                cos_latitude * longitude.cos(),
                cos_latitude * longitude.sin(),
                sin_latitude,
            ]);
        }
    }

    /// Returns the assumed ratio of road distance to straight-line distance.
    pub fn get_detour(&self) -> Amount {
        self.detour
    }

    /// Returns the travel time between two distinct points, rounded up to a tick on a plane and to
    /// a millionth on the globe. The result saturates far above every plan limit.
    #[inline]
    pub fn get_travel_time(&self, from: usize, to: usize) -> Time {
        match self.surface {
            CoordinateSystem::Plane => Time::from_micros(
                self.compute_plane_ticks(self.coordinates[from], self.coordinates[to]),
            ),
            CoordinateSystem::Globe => {
                let radians =
                    compute_angle(self.directions[from], self.directions[to]) + 10.0 * ERROR_MARGIN;
                let micros = ((radians * EARTH_RADIUS_KM * 1e6 * self.time_per_distance) as i64)
                    .saturating_add(1);
                self.time_base.to_ticks(Time::from_micros(micros))
            }
        }
    }

    /// Returns a time of which every rational leg on a plane is a whole multiple: the distance
    /// between two points of a square grid is irrational or a whole number of grid steps.
    pub fn find_rational_leg_step(&self) -> Option<ExactTime> {
        let origin =
            self.coordinates.first().filter(|_| self.surface == CoordinateSystem::Plane)?;
        let offsets = self.coordinates.iter().flat_map(|[x, y]| [*x - origin[0], *y - origin[1]]);
        let grid_step = Time::from_micros(compute_common_step(offsets.map(Distance::to_micros)));
        Some(
            ExactTime::from(grid_step)
                .multiply_by_ratio(self.detour.to_micros(), self.speed.to_micros()),
        )
    }

    /// Returns each point as (east, north). Points on the globe are converted to km, in the
    /// equirectangular projection that is true to scale at the middle latitude. Longitudes are
    /// relative to the first point, so the area may span the 180th meridian.
    pub fn project_to_plane(&self) -> Vec<(f64, f64)> {
        let points =
            self.coordinates.iter().map(|[first, second]| (first.to_f64(), second.to_f64()));
        if self.surface == CoordinateSystem::Plane {
            return points.collect();
        }
        let latitudes = points.clone().map(|(latitude, _)| latitude);
        let (south, north) = latitudes.minmax().into_option().unwrap_or_default();
        let (km_per_degree, longitude_scale) =
            (EARTH_RADIUS_KM.to_radians(), south.midpoint(north).to_radians().cos());
        let (_, meridian) = points.clone().next().unwrap_or_default();
        let project = |(latitude, longitude): (f64, f64)| {
            let east = (longitude - meridian + 180.0).rem_euclid(360.0) - 180.0;
            (east * km_per_degree * longitude_scale, latitude * km_per_degree)
        };
        points.map(project).collect()
    }

    /// Returns an upper bound on any leg: no leg is longer than the path via the first point.
    pub(super) fn compute_max_leg(&self) -> Time {
        let farthest =
            (1..self.coordinates.len()).map(|point| self.get_travel_time(0, point)).max();
        farthest.map_or(Time::ZERO, |time| time + time)
    }

    /// Returns the travel time on a plane in ticks, rounded up. Exact integer arithmetic decides it
    /// if the floating-point estimate is too close to a tick boundary.
    fn compute_plane_ticks(&self, from: Coordinates, to: Coordinates) -> i64 {
        let (dx, dy) = ((to[0] - from[0]).to_micros(), (to[1] - from[1]).to_micros());
        let scale = self.time_base.get_scale();
        let distance = ((dx as f64).powi(2) + (dy as f64).powi(2)).sqrt();
        let estimate = distance * self.time_per_distance * scale as f64;
        let (low, high) =
            ((estimate * (1.0 - ERROR_MARGIN)) as i64, (estimate * (1.0 + ERROR_MARGIN)) as i64);
        if low == high {
            return low.saturating_add(1);
        }
        let multiply =
            |a: i64, b: Amount| (i128::from(a) * i128::from(b.to_micros())).unsigned_abs();
        let [x, y] = [dx, dy].map(|side| multiply(side, self.detour) * scale as u128);
        let squared_distance = sum_of_squares(x, y);
        let covers_distance =
            |&time: &i64| sum_of_squares(multiply(time, self.speed), 0) >= squared_distance;
        (low..=high).find(covers_distance).unwrap_or(high.saturating_add(1))
    }
}

/// Returns `a² + b²` in 256 bits, as (high half, low half).
fn sum_of_squares(a: u128, b: u128) -> (u128, u128) {
    let (low, high_of_a) = a.carrying_mul(a, 0);
    let (low, high_of_b) = b.carrying_mul(b, low);
    (high_of_a + high_of_b, low)
}

/// Returns the angle between the unit vectors `a` and `b`, in radians.
#[inline]
fn compute_angle(a: [f64; 3], b: [f64; 3]) -> f64 {
    let compute_norm = |sign: f64| (0..3).map(|i| (a[i] + sign * b[i]).powi(2)).sum::<f64>().sqrt();
    let chord = compute_norm(-1.0);
    if chord > 0.05 {
        return 2.0 * chord.atan2(compute_norm(1.0));
    }
    // Within 300 km, the series of 2 asin(chord / 2) is equally accurate and several times faster.
    let square = chord * chord;
    chord * (1.0 + square * (1.0 / 24.0 + square * (3.0 / 640.0 + square * (5.0 / 7168.0))))
}
