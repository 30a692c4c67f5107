//! Whole figures, read back from their SVG.

use hopflab_plot::{Axis, Colour, Figure, Layer, Shape, Theme, to_svg};

fn layer(shape: Shape, x: &[f64], y: &[f64]) -> Layer {
    let (x, y, colour) = (x.to_vec(), y.to_vec(), Colour(0x1234_56ff));
    Layer { shape, x, y, colour, size: 2.0, legend: None, tag: None, cells: None, shades: vec![colour] }
}

fn svg(layers: Vec<Layer>) -> String {
    let grey = Colour(0x8080_80ff);
    let theme = Theme { background: grey, ink: grey, muted: grey, grid: grey, font: "serif".into(), size: 12.0 };
    let axis = |label: &str| Axis { label: label.into(), range: (0.0, 1.0), log: false };
    let (x, y) = (axis("<script>"), axis("y"));
    let figure = Figure { width: 400.0, height: 300.0, x, y, layers, theme, square: false, bare: false };
    to_svg(&figure, &|text| 6.0 * text.len() as f64).unwrap()
}

fn marks(layer: Layer) -> usize {
    svg(vec![layer]).matches("#123456").count()
}

#[test]
fn the_document_has_its_size_in_pixels_and_escaped_labels() {
    let svg = svg(vec![]);
    assert!(svg.starts_with(r#"<svg width="400" height="300""#));
    assert!(svg.contains("&lt;script&gt;") && !svg.contains("<script>"));
}

#[test]
fn a_dashed_line_is_many_strokes_and_a_solid_one_is_one() {
    assert_eq!(marks(layer(Shape::Line, &[0.0, 1.0], &[0.0, 1.0])), 1);
    assert!(marks(layer(Shape::Dashed, &[f64::NEG_INFINITY, f64::INFINITY], &[0.5, 0.5])) > 20);
}

#[test]
fn points_outside_the_frame_or_undefined_are_left_out() {
    for shape in [Shape::Disc, Shape::Specks] {
        assert_eq!(marks(layer(shape, &[0.5, 2.0, f64::NAN, 0.5], &[0.5, 0.5, 0.5, f64::INFINITY])), 1);
    }
}

#[test]
fn equal_cells_in_a_row_merge_and_unknown_ones_stay_empty() {
    let cells = Some(vec![0.0, 0.0, 0.0, 0.0, -1.0, 0.0]);
    assert_eq!(marks(Layer { cells, ..layer(Shape::Cells, &[0.0, 0.5, 1.0], &[0.0, 1.0]) }), 3);
}

#[test]
fn a_field_is_one_stroke_for_each_arrow_that_has_a_direction() {
    assert_eq!(marks(layer(Shape::Field, &[0.2, 0.3, 0.5, 0.5, 0.7, 0.7], &[0.2, 0.3, 0.5, 0.5, 0.7, 0.6])), 2);
}

#[test]
fn tags_of_markers_that_nearly_touch_take_different_corners() {
    let tagged = |x: f64| Layer { tag: Some("saddle".into()), ..layer(Shape::Half, &[x], &[0.5]) };
    let svg = svg(vec![tagged(0.5), tagged(0.51)]);
    let starts = svg.split("<text x=\"").filter(|text| text.contains("saddle"));
    let lefts: Vec<f64> = starts.map(|text| text.split('"').next().unwrap().parse().unwrap()).collect();
    assert!(lefts[1] - lefts[0] > 36.0 * hopflab_plot::UNITS_PER_PIXEL, "{lefts:?}");
}

#[test]
fn a_tag_that_would_pass_over_the_next_marker_stands_a_row_higher() {
    let tagged = |x: f64, tag: &str| Layer { tag: Some(tag.into()), ..layer(Shape::Disc, &[x], &[0.02]) };
    let svg = svg(vec![tagged(0.02, "stable node"), tagged(0.15, "saddle")]);
    let place = |tag: &str| -> Vec<f64> {
        let text = svg.split("<text ").find(|text| text.contains(tag)).unwrap();
        [1, 3]
            .map(|part| text.split('"').nth(part).unwrap().parse::<f64>().unwrap() / hopflab_plot::UNITS_PER_PIXEL)
            .into()
    };
    let (node, saddle) = (place("stable node"), place("saddle"));
    assert!(saddle[1] - node[1] > 12.0 && saddle[0] - node[0] > 36.0, "{node:?} {saddle:?}");
}

#[test]
fn further_laps_add_nothing_to_a_line_or_to_its_dashes() {
    for shape in [Shape::Line, Shape::Dashed] {
        let length = |laps: f64| {
            // No lap has its points where another has.
            let angles = (0..(laps * 123.4) as usize).map(|step| step as f64 * std::f64::consts::TAU / 123.4);
            let (x, y): (Vec<f64>, Vec<f64>) =
                angles.map(|angle| (0.5 + 0.3 * angle.cos(), 0.5 + 0.3 * angle.sin())).unzip();
            svg(vec![layer(shape, &x, &y)]).len() - svg(vec![]).len()
        };
        assert!(10 * length(8.0) < 12 * length(1.02), "{shape:?}: {} {}", length(8.0), length(1.02));
    }
}
