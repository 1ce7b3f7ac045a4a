//! Drawing a problem as plain data, from which it is built in any scalar type.

use hereditas_methods::prelude::*;

/// A number in thousandths, which is the same number in every type.
#[derive(Clone, Copy, PartialEq)]
pub struct Milli(pub i64);

impl Milli {
    pub fn get<T: Real>(self) -> T {
        T::ratio(self.0, 1000)
    }
}

impl std::fmt::Debug for Milli {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.get::<f64>())
    }
}

/// SplitMix64, so that a seed means the same problem for good.
struct Dice(u64);

impl Dice {
    fn between(&mut self, low: i64, high: i64) -> i64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        low + ((z ^ (z >> 31)) % (high - low + 1) as u64) as i64
    }

    fn chance(&mut self, percent: i64) -> bool {
        self.between(0, 99) < percent
    }

    fn milli(&mut self, low: i64, high: i64) -> Milli {
        Milli(self.between(low, high))
    }

    fn signed(&mut self, low: i64, high: i64) -> Milli {
        Milli(self.between(low, high) * if self.chance(50) { 1 } else { -1 })
    }

    fn pick<V: Copy>(&mut self, from: &[V]) -> V {
        from[self.between(0, from.len() as i64 - 1) as usize]
    }
}

/// The solution `level + exp(growth u) cos(frequency u + phase) + rough`, with `u` the time since
/// the start. The rough part is `u^power`.
#[derive(Clone, Copy, Debug)]
pub struct Wave {
    pub level: Milli,
    pub growth: Milli,
    pub frequency: Milli,
    pub phase: Milli,
    pub power: Option<Milli>,
}

/// The equation of one unknown `x`, to which its terms, its coupling and a forcing are added.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    /// `x' + rate x + x^3`, plus the derivative of an algebraic unknown times `hidden`.
    Differential { rate: i64, hidden: Option<(usize, Milli)> },
    /// `x' + x'^3 / 4 + x`.
    Implicit,
    /// `x + x^3`.
    Algebraic,
    /// Its one integral alone.
    FirstKind,
    /// `x' - v`, where `v` is the next unknown.
    Position,
    /// `v' + drag v / u + spring x`, with `x` the unknown before. A negative spring is also cubic.
    Velocity { drag: Option<Milli>, spring: i64 },
    /// `x' = -x + gain x(t - lag)`, unforced, jumping from a history of 0 to 1.
    Echo { gain: Milli, lag: Milli },
    /// `x' = gain x(t - lag) + neutral x'(t - lag)`, likewise.
    NeutralEcho { gain: Milli, neutral: Milli, lag: Milli },
    /// `x' = x` from 1 up to `level`, and `x' = 3 level - x` above it, unforced.
    Crossing { level: Milli },
}

impl Law {
    pub fn is_forced(self) -> bool {
        !matches!(self, Self::Echo { .. } | Self::NeutralEcho { .. } | Self::Crossing { .. })
    }

    pub fn is_algebraic(self) -> bool {
        matches!(self, Self::Algebraic | Self::FirstKind)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Memory {
    /// At `t - lag`.
    Constant(Milli),
    /// At the given fraction of `u`.
    Proportional(Milli),
    /// At `t - depth sin(2 u)^2`.
    Vanishing(Milli),
    /// At `t - lag (1 + x^2) / (2 + x^2)`.
    StateDependent(Milli),
    /// The integral with the kernel `exp(-decay (t - s)) cos(frequency (t - s))`.
    Fading { decay: i64, frequency: i64 },
    /// The integral over the last `lag`.
    Window(Milli),
    /// The integral from the given fraction of `u` on.
    Tail(Milli),
    /// The integral with the kernel `(t - s)^power`.
    Power(Milli),
    /// The integral with the kernel `ln(t - s)`.
    Log,
    /// The integral with the kernel `max(lag - (t - s), 0)`.
    Kinked(Milli),
}

/// What a term reads of its unknown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Read {
    Value,
    Square,
    Derivative,
}

#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub factor: Milli,
    pub memory: Memory,
    pub unknown: usize,
    pub read: Read,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub law: Law,
    pub wave: Wave,
    /// The unknown is its solution times `10^scale`.
    pub scale: i32,
    pub terms: Vec<Term>,
    /// A factor of the sine of another unknown's error.
    pub coupling: Option<(usize, Milli)>,
    /// Adds `x / 2` to the equation where `x` is above its wave's level.
    pub has_switch: bool,
}

/// The condition that replaces the initial velocity in a boundary problem.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Far {
    Value,
    Robin,
    Cubic,
    ThreePoint,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub digits: u32,
    pub start: Milli,
    pub length: Milli,
    pub rows: Vec<Row>,
    /// Two equations that are replaced by sums of both, with weights that vary in time.
    pub mixed: Option<(usize, usize)>,
    /// The fraction of the interval at which an event ends the solution.
    pub stop: Option<Milli>,
    pub far: Option<Far>,
}

impl Case {
    pub fn draw(seed: u64, most_digits: u32) -> Self {
        let dice = &mut Dice(seed);
        // Even in the logarithm, since the cost rises with a high power of the digits.
        let share = dice.between(0, 999) as f64 / 1000.0;
        let digits = (4.0 * (f64::from(most_digits + 1) / 4.0).powf(share)) as u32;
        let far = dice.chance(15).then(|| dice.pick(&[Far::Value, Far::Robin, Far::Cubic, Far::ThreePoint]));
        let (start, length) = (Milli(dice.pick(&[0, 0, 0, 1000, -2500])), dice.milli(500, 3000));
        let mut case = Self { digits, start, length, rows: Vec::new(), mixed: None, stop: None, far };
        if far.is_some() || dice.chance(20) {
            case.add_second_order(dice);
        }
        while case.rows.is_empty() || (case.rows.len() < 3 && dice.chance(55)) {
            case.add_first_order(dice);
        }
        for index in 0..case.rows.len() {
            case.connect(index, dice);
        }
        let is_plain = |k: &usize| matches!(case.rows[*k].law, Law::Differential { .. } | Law::Algebraic);
        if let [first, second, ..] = (0..case.rows.len()).filter(is_plain).collect::<Vec<_>>()[..] {
            case.mixed = dice.chance(50).then_some((first, second));
        }
        case.stop = (far.is_none() && dice.chance(15)).then(|| dice.milli(300, 950));
        case
    }

    fn push(&mut self, law: Law, wave: Wave, dice: &mut Dice) {
        let scale = if dice.chance(15) { dice.between(-6, 6) as i32 } else { 0 };
        self.rows.push(Row { law, wave, scale, terms: Vec::new(), coupling: None, has_switch: false });
    }

    fn wave(&self, dice: &mut Dice) -> Wave {
        // The series for weakly singular kernels loses digits beyond a few radians.
        let frequency = dice.milli(300, 4_000_000 / self.length.0);
        Wave {
            level: dice.signed(0, 1000),
            growth: dice.milli(-800, 200),
            frequency,
            phase: dice.milli(0, 6283),
            power: None,
        }
    }

    fn add_second_order(&mut self, dice: &mut Dice) {
        let drag = dice.chance(50).then(|| Milli(dice.pick(&[1000, 2000, 2000, 3500])));
        let mut wave = self.wave(dice);
        if drag.is_some() {
            (wave.growth, wave.phase) = (Milli(0), Milli(0));
        }
        let spring = if self.far.is_some() {
            -dice.pick(&[1, 4, 100, 10_000, 1_000_000])
        } else {
            dice.between(1, 20)
        };
        self.push(Law::Position, wave, dice);
        self.push(Law::Velocity { drag, spring }, wave, dice);
    }

    fn add_first_order(&mut self, dice: &mut Dice) {
        let (gain, lag) = (dice.signed(200, 1500), Milli(self.length.0 * dice.between(150, 600) / 1000));
        let law = match dice.between(0, if self.far.is_some() { 74 } else { 99 }) {
            0..25 => Law::Differential { rate: dice.between(1, 3), hidden: None },
            25..42 => Law::Differential { rate: 10i64.pow(dice.between(2, 7) as u32), hidden: None },
            42..49 => Law::Implicit,
            49..75 => Law::Algebraic,
            75..83 => Law::FirstKind,
            83..89 => Law::Echo { gain, lag },
            89..94 => Law::NeutralEcho { gain, neutral: dice.signed(100, 900), lag },
            _ => Law::Crossing { level: dice.milli(1100, 1600) },
        };
        let mut wave = self.wave(dice);
        if self.start == Milli(0) && self.far.is_none() && dice.chance(12) {
            wave.power = match law {
                Law::Differential { .. } => Some(Milli(1500)),
                Law::Algebraic => Some(Milli(500)),
                _ => None,
            };
        }
        self.push(law, wave, dice);
    }

    /// Gives one equation its terms, its coupling and its switch.
    fn connect(&mut self, index: usize, dice: &mut Dice) {
        let (law, count) = (self.rows[index].law, self.rows.len());
        if law == Law::FirstKind {
            let fading = Memory::Fading { decay: dice.between(0, 2), frequency: dice.between(0, 1) };
            let memory = dice.pick(&[fading, fading, Memory::Power(Milli(-500))]);
            self.rows[index].terms.push(Term {
                factor: Milli(1000),
                memory,
                unknown: index,
                read: Read::Value,
            });
            return;
        }
        if !law.is_forced() || law == Law::Position {
            return;
        }
        for _ in 0..if self.far.is_some() { 0 } else { dice.pick(&[0, 1, 1, 1, 2]) } {
            let unknown = dice.between(0, count as i64 - 1) as usize;
            let unknown = if self.rows[unknown].law.is_forced() { unknown } else { index };
            let term = self.term(unknown, !law.is_algebraic(), dice);
            self.rows[index].terms.push(term);
        }
        let other = dice.between(0, count as i64 - 1) as usize;
        if other != index && !matches!(self.rows[other].law, Law::Velocity { .. }) {
            self.rows[index].coupling = Some((other, dice.signed(100, 400)));
        }
        self.rows[index].has_switch = matches!(law, Law::Differential { .. }) && dice.chance(15);
        let is_smooth_algebraic = |row: &Row| row.law == Law::Algebraic && row.wave.power.is_none();
        if let Law::Differential { rate, .. } = law
            && let Some(algebraic) = self.rows.iter().position(is_smooth_algebraic)
            && dice.chance(50)
        {
            self.rows[index].law =
                Law::Differential { rate, hidden: Some((algebraic, dice.signed(200, 700))) };
        }
    }

    fn term(&self, unknown: usize, may_be_neutral: bool, dice: &mut Dice) -> Term {
        let (row, lag, fraction) = (&self.rows[unknown], dice.milli(100, 1200), dice.milli(200, 900));
        let power = Memory::Power(Milli(dice.pick(&[-750, -500, -500, -333, 500])));
        let fading =
            Memory::Fading { decay: dice.pick(&[0, 1, 3, 200]), frequency: dice.pick(&[0, 0, 2, 25]) };
        // Factors stay small enough for an algebraic equation to keep one solution.
        let factor = dice.signed(50, 300);
        if row.wave.power.is_some() {
            let memory = dice.pick(&[power, power, Memory::Proportional(fraction)]);
            return Term { factor, memory, unknown, read: Read::Value };
        }
        let memory = match dice.between(0, 13) {
            0 => Memory::Constant(lag),
            1 => Memory::Constant(if dice.chance(50) { lag } else { dice.milli(5, 30) }),
            2 => Memory::Proportional(fraction),
            3 => Memory::Vanishing(dice.milli(100, 400)),
            4 | 5 => Memory::StateDependent(lag),
            6 | 7 => fading,
            8 => Memory::Window(lag),
            9 => Memory::Tail(fraction),
            10 | 11 => power,
            12 => Memory::Log,
            _ => Memory::Kinked(lag),
        };
        let is_smooth_integral =
            matches!(memory, Memory::Fading { .. } | Memory::Window(_) | Memory::Tail(_));
        let read = match dice.between(0, 3) {
            0 if may_be_neutral && !row.law.is_algebraic() => Read::Derivative,
            1 | 2 if is_smooth_integral => Read::Square,
            _ => Read::Value,
        };
        Term { factor, memory, unknown, read }
    }
}
