//! How a kernel follows a running solution: as a few linear equations fed by point delays of the signal g.
//!
//! A gamma kernel is a chain of stages, each relaxing towards the one before.
//!
//! A polynomial piece K on [lo, hi] has the states Zⱼ = ∫ K⁽ʲ⁾(s)·g(t − s) ds, and exactly
//! Zⱼ′ = Zⱼ₊₁ + K⁽ʲ⁾(lo)·g(t − lo) − K⁽ʲ⁾(hi)·g(t − hi). All the level pieces share one state. These equations never
//! forget an error, so the stepper takes the integrals afresh from the stored past every so often. The cost per step
//! stays fixed.

use super::fractional::Mixture;
use super::table::{Piece, Table};
use super::{Kernel, gamma, narrow};
use crate::numerics::quadrature::{differentiated, horner, legendre, powers};
use crate::numerics::{dot, largest};
use std::sync::Arc;

/// Terms and tails that weigh less than this share of a table are not stepped.
const NEGLIGIBLE: f64 = 1e-10;
/// The slack of a state that is the memory, or a stage on the way to it.
const SLACK: f64 = 1e-3;
/// The slack of one of several pieces that holds all the weight. A lighter piece has more.
const PIECE_SLACK: f64 = 0.1;
/// The slack of a state whose error is not controlled, as it shows in another's.
const UNCONTROLLED: f64 = 1e100;
/// Level pieces are refreshed after this many times their longest lag.
const LAGS_BETWEEN_REFRESHES: f64 = 2.0;
/// A polynomial piece is refreshed after the most of these widths over which it stays within `MOST_GROWTH` times the
/// kernel's height, or else the last.
const WIDTHS_BETWEEN_REFRESHES: [f64; 5] = [4.0, 2.0, 1.0, 0.5, 0.25];
const MOST_GROWTH: f64 = 30.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feed {
    State(usize),
    /// The signal at that index of `delays`.
    Signal(usize),
}

/// Calls its last argument with the nodes s of a rule on [lo, hi], and with weight·g(t − s) at each.
pub type Past<'a> = &'a dyn Fn(f64, f64, &mut dyn FnMut(f64, f64, f64));

#[derive(Clone, Debug)]
enum Weights {
    Chain(Chain),
    Steps(Vec<Piece>),
    /// In powers of x on [−1, 1]. State j has the jth derivative by x, from the polynomial itself on.
    Polynomial {
        lo: f64,
        hi: f64,
        derivatives: Arc<[Vec<f64>]>,
    },
}

/// Stages at one rate, and then the modes that relax towards the last of them.
#[derive(Clone, Debug)]
struct Chain {
    rate: f64,
    /// Of each mode, as a multiple of `rate`.
    speeds: Vec<f64>,
    /// Each state is this times a weighted mean of the signal's past.
    gains: Vec<f64>,
}

/// States that are filled from the past together.
#[derive(Clone, Debug)]
pub struct Block {
    pub states: std::ops::Range<usize>,
    /// The time between fillings; infinite for equations that forget their errors.
    pub refresh: f64,
    weights: Weights,
}

#[derive(Clone, Debug, Default)]
pub struct Filter {
    pub delays: Vec<f64>,
    /// Each state's rate of change, as a weighted sum.
    pub rates: Vec<Vec<(Feed, f64)>>,
    /// The memory is the sum of these.
    pub output: Vec<Feed>,
    pub blocks: Vec<Block>,
    /// For each state, the share of its peak below which its error need not be relative.
    pub slack: Vec<f64>,
    /// A bound on the memory's error as a share of the signal, whatever that is: zero if the equations are exact, and
    /// infinite if only comparing runs at two levels can tell.
    pub error: f64,
}

impl Filter {
    /// `level` refines what is not exact: a fractional shape, and a narrow pulse.
    pub fn new(kernel: &Kernel, level: usize) -> Filter {
        match *kernel {
            Kernel::Delay(delay) => Filter { delays: vec![delay], output: vec![Feed::Signal(0)], ..Default::default() },
            Kernel::Gamma { shape, rate } => Filter::chain(shape, rate, level),
            Kernel::Table(ref table) => {
                let table = table.coarsened(NEGLIGIBLE);
                match narrow::as_steps(&table, level) {
                    Some(steps) => Filter { error: f64::INFINITY, ..Filter::window(&steps) },
                    None => Filter::window(&table),
                }
            }
        }
    }

    fn chain(shape: f64, rate: f64, level: usize) -> Filter {
        let mixture = Mixture::of(shape, level);
        let (stages, last_stages, modes, error) = match &mixture {
            Some(mixture) => (shape as usize, &mixture.stages[..], &mixture.modes[..], mixture.error),
            None => (shape.round() as usize, &[1.0][..], &[][..], (shape - shape.round()).abs()),
        };
        let first_summed = stages - last_stages.len();
        let mut gains = vec![1.0; first_summed];
        // The next state's rate is divided by this gain.
        gains.extend(last_stages.iter().rev().map(|&weight| if weight == 0.0 { f64::EPSILON } else { weight }));
        gains.extend(modes.iter().map(|mode| mode.weight));

        let relaxing = |state: usize, rate: f64, towards: Option<usize>| {
            let (feed, gain) = towards.map_or((Feed::Signal(0), 1.0), |from| (Feed::State(from), gains[from]));
            vec![(feed, rate * gains[state] / gain), (Feed::State(state), -rate)]
        };
        let mut rates: Vec<_> = (0..stages).map(|stage| relaxing(stage, rate, stage.checked_sub(1))).collect();
        rates.extend(
            modes.iter().zip(stages..).map(|(mode, state)| relaxing(state, rate * mode.speed, Some(stages - 1))),
        );
        let mut slack = vec![SLACK; stages];
        slack.extend(modes.iter().map(|mode| SLACK / mode.weight.min(1.0)));

        let states = 0..gains.len();
        let output = (first_summed..states.end).map(Feed::State).collect();
        let chain = Chain { rate, speeds: modes.iter().map(|mode| mode.speed).collect(), gains };
        let blocks = vec![Block { states, refresh: f64::INFINITY, weights: Weights::Chain(chain) }];
        Filter { delays: vec![0.0], rates, output, blocks, slack, error }
    }

    fn window(table: &Table) -> Filter {
        let mut filter = Filter::default();
        let (mut level, curved): (Vec<Piece>, Vec<Piece>) = table.pieces.iter().cloned().partition(Piece::is_level);
        level.retain(|piece| piece.series[0] != 0.0);
        if curved.is_empty() {
            filter.add_steps(if level.is_empty() { table.pieces.clone() } else { level }, SLACK);
            return filter;
        }
        let (weight, tallest) = (table.weight(), largest(table.pieces.iter().map(Piece::height)));
        let slack = |own_weight: f64| (PIECE_SLACK * weight / own_weight).min(UNCONTROLLED);
        for piece in &curved {
            filter.add_polynomial(piece, slack(piece.weight()), tallest);
        }
        if !level.is_empty() {
            let slack = slack(level.iter().map(Piece::weight).sum());
            filter.add_steps(level, slack);
        }
        filter
    }

    /// The signal at that lag.
    fn delayed(&mut self, lag: f64) -> Feed {
        Feed::Signal(self.delays.iter().rposition(|&delay| delay == lag).unwrap_or_else(|| {
            self.delays.push(lag);
            self.delays.len() - 1
        }))
    }

    fn add_steps(&mut self, pieces: Vec<Piece>, slack: f64) {
        let mut rate: Vec<(Feed, f64)> = Vec::new();
        for piece in &pieces {
            let (entering, height) = (self.delayed(piece.lo), piece.series[0]);
            let leaving_before = rate.pop_if(|term| term.0 == entering).map_or(0.0, |term| term.1);
            rate.extend([(entering, height + leaving_before), (self.delayed(piece.hi), -height)]);
        }
        let state = self.rates.len();
        let refresh = LAGS_BETWEEN_REFRESHES * pieces[pieces.len() - 1].hi;
        self.rates.push(rate);
        self.slack.push(slack);
        self.output.push(Feed::State(state));
        self.blocks.push(Block { states: state..state + 1, refresh, weights: Weights::Steps(pieces) });
    }

    fn add_polynomial(&mut self, piece: &Piece, slack: f64, tallest: f64) {
        let (entering, leaving) = (self.delayed(piece.lo), self.delayed(piece.hi));
        let states = self.rates.len()..self.rates.len() + piece.series.len();
        let derivatives = std::iter::successors(Some(powers(&piece.series)), |lower| Some(differentiated(lower)));
        let derivatives: Arc<[Vec<f64>]> = derivatives.take(states.len()).collect();
        for (state, derivative) in states.clone().zip(derivatives.iter()) {
            let mut rate = vec![(entering, horner(derivative, -1.0)), (leaving, -horner(derivative, 1.0))];
            rate.extend((state + 1 < states.end).then(|| (Feed::State(state + 1), 2.0 / piece.width())));
            self.rates.push(rate);
            self.slack.push(if state == states.start { slack } else { UNCONTROLLED });
        }
        // An error is carried past the piece's end with the weight that the polynomial has out there.
        let growth = |widths: f64| -> f64 {
            piece.series.iter().zip(legendre(1.0 + 2.0 * widths)).map(|(c, p)| c.abs() * p).sum()
        };
        let [longer @ .., shortest] = WIDTHS_BETWEEN_REFRESHES;
        let widths = longer.into_iter().find(|&widths| growth(widths) <= MOST_GROWTH * tallest).unwrap_or(shortest);
        let weights = Weights::Polynomial { lo: piece.lo, hi: piece.hi, derivatives };
        self.output.push(Feed::State(states.start));
        self.blocks.push(Block { states, refresh: widths * piece.width(), weights });
    }

    /// Everything about it but the numbers. Filters with the same pattern share one compiled program.
    pub fn pattern(&self, pattern: &mut Vec<i32>) {
        let code = |feed: Feed| match feed {
            Feed::State(state) => state as i32,
            Feed::Signal(edge) => -1 - 2 * edge as i32 - i32::from(self.delays[edge] == 0.0),
        };
        pattern.extend([self.rates.len() as i32, self.output.len() as i32]);
        for rate in &self.rates {
            pattern.push(rate.len() as i32);
            pattern.extend(rate.iter().map(|term| code(term.0)));
        }
        pattern.extend(self.output.iter().map(|&feed| code(feed)));
    }
}

impl Block {
    /// The same block, refreshed several times within its own span. An error that stays until the next refresh
    /// would otherwise outlast a perturbation that dies quickly, and pass for a slower one.
    pub fn hastened(&self) -> Block {
        const REFRESHES_PER_SPAN: f64 = 4.0;
        let span = match &self.weights {
            Weights::Chain(_) => f64::INFINITY,
            Weights::Steps(pieces) => pieces[pieces.len() - 1].hi,
            Weights::Polynomial { lo, hi, .. } => hi - lo,
        };
        Block { refresh: self.refresh.min(span / REFRESHES_PER_SPAN), ..self.clone() }
    }

    /// The states as integrals over the past.
    pub fn integrals(&self, past: Past) -> Vec<f64> {
        match &self.weights {
            Weights::Chain(chain) => chain.integrals(past),
            Weights::Steps(pieces) => {
                let mut sum = 0.0;
                for piece in pieces {
                    past(piece.lo, piece.hi, &mut |_, weight, g| sum += piece.series[0] * weight * g);
                }
                vec![sum]
            }
            Weights::Polynomial { lo, hi, derivatives } => {
                let mut moments = vec![0.0; derivatives.len()];
                past(*lo, *hi, &mut |lag, weight, g| {
                    let x = 2.0 * (lag - lo) / (hi - lo) - 1.0;
                    let mut term = weight * g;
                    for moment in &mut moments {
                        *moment += term;
                        term *= x;
                    }
                });
                derivatives.iter().map(|derivative| dot(derivative, &moments)).collect()
            }
        }
    }

    /// The states after a past that was constant, where that needs no integral.
    pub fn settled(&self, level: f64) -> Option<Vec<f64>> {
        let Weights::Chain(chain) = &self.weights else { return None };
        Some(chain.gains.iter().map(|gain| gain * level).collect())
    }
}

impl Chain {
    fn integrals(&self, past: Past) -> Vec<f64> {
        /// A panel spans this many of a stage's time scales, and more as the densities widen with the lag.
        const PANEL: f64 = 2.0;
        let Chain { rate, ref speeds, ref gains } = *self;
        let stages = gains.len() - speeds.len();
        let reach = gamma::reach((stages + usize::from(!speeds.is_empty())) as f64, rate);
        let mut sums = vec![0.0; gains.len()];
        let mut masses = vec![0.0; gains.len()];
        let mut lo = 0.0;
        let mut hi = PANEL / (rate * largest(speeds.iter().copied()).max(1.0));
        while lo < reach {
            past(lo, hi.min(reach), &mut |lag, weight, g| {
                let of_stages = (1..=stages).map(|stage| gamma::density(stage as f64, rate, lag));
                let of_modes = speeds.iter().map(|&speed| gamma::density_with_mode(stages, rate, speed, lag));
                for (state, density) in of_stages.chain(of_modes).enumerate() {
                    sums[state] += density * weight * g;
                    masses[state] += density * weight;
                }
            });
            lo = hi;
            hi += hi.min((PANEL + (hi * rate).sqrt()) / rate);
        }
        (0..gains.len()).map(|state| gains[state] * sums[state] / masses[state]).collect()
    }
}
