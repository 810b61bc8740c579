use lamina_layout::Layout;
use lamina_render::{OarPanner, Position, to_cartesian, to_polar};

fn gains(layout: Layout, position: Position) -> Vec<f32> {
    let mut gains = vec![9.0; layout.channels()];
    OarPanner::new(layout).pan(position, &mut gains);
    gains
}

#[test]
fn gains_are_those_of_the_open_audio_renderer() {
    let Some(path) = lamina_skip::shared("vectors/iamf-v2/panner.json") else { return };
    let table: serde_json::Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let mut compared = 0;
    for (kind, is_polar) in [("polar", true), ("cartesian", false)] {
        for &layout in Layout::ALL {
            let Some(rows) = table[kind].get(layout.name()) else { continue };
            let rows: Vec<([f64; 3], Vec<f32>)> = serde_json::from_value(rows.clone()).unwrap();
            for (at, expected) in rows {
                let position = if is_polar { Position::Polar(at) } else { Position::Cartesian(at) };
                let found = gains(layout, position);
                // The table has five decimals.
                let is_near = found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 2e-5);
                assert!(is_near, "{layout} {position:?}: {found:?}, not {expected:?}");
                compared += 1;
            }
        }
    }
    assert!(compared >= 3000, "{compared}");
}

#[test]
fn any_numbers_give_unit_power_without_allocating() {
    let odd = [f64::NAN, f64::INFINITY, -1e300, -180.0, -0.0, 0.3, 1.0, 30.0, 180.0, 725.0];
    for &layout in Layout::ALL {
        let (panner, mut gains) = (OarPanner::new(layout), vec![0.0; layout.channels()]);
        let counted = allocation_counter::measure(|| {
            for index in 0..1000 {
                let at = [odd[index % 10], odd[index / 10 % 10], odd[index / 100]];
                for position in [Position::Polar(at), Position::Cartesian(at)] {
                    panner.pan(position, &mut gains);
                    let power: f32 = gains.iter().map(|gain| gain * gain).sum();
                    assert!((power - 1.0).abs() < 1e-5, "{layout} {position:?}");
                }
            }
        });
        assert_eq!(counted.count_total, 0);
    }
}

#[test]
fn rounding_does_not_lift_an_object_off_the_top_ring() {
    let at = |elevation| gains(Layout::S714, Position::Polar([45.0, elevation, 1.0]));
    assert_eq!(at(30.00001), at(30.0));
    assert_eq!(at(30.0)[8], 1.0);
}

#[test]
fn the_corners_of_the_room_are_where_bs_2127_has_them_and_convert_back() {
    let near = |a: [f64; 3], b: [f64; 3]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-9);
    assert!(near(to_polar(Position::Cartesian([-1.0, 1.0, 0.0])), [30.0, 0.0, 1.0]));
    assert!(near(to_polar(Position::Cartesian([1.0, -1.0, 1.0])), [-110.0, 30.0, 1.0]));
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..1000 {
        let point = [(); 3].map(|()| random.f64() * 2.0 - 1.0);
        let back = to_cartesian(Position::Polar(to_polar(Position::Cartesian(point))));
        assert!(near(back, point), "{point:?} {back:?}");
    }
}
