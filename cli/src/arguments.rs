//! The command line, as data.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint};
use hereditas::prelude::*;

use crate::values;

const EXAMPLES: &str = "\
A model file:
  var y
  t = 0 .. 2
  y' = -y + integral(exp(s - t)*y(s), s)
  y(0) = 1

Examples:
  hereditas solve model.eq --digits 20 --at 1,2
  hereditas analyze model.eq
  hereditas converge model.eq --method hermite:r=3,nodes=19/20+1 --steps 16,32,64

Exit status: 0 solved; 1 no answer that can be trusted; 2 a bad file or call.";

const SOLVE: &str = "\
Examples:
  hereditas solve model.eq
  hereditas solve model.eq --digits 25 --at 0.5,1 --format csv
  hereditas solve model.eq --set k=0.2 --plot solution.svg
  hereditas solve model.eq --rtol 1e-6 --atol 1e-9
  hereditas solve model.eq --method collocation:nodes=gauss3 --steps 100 --precision dd

A model file, one statement a line:
  var y, z                                  # the unknowns
  t = 0 .. 10                               # the independent variable and its interval
  let k = 1/10                              # a constant, a function g(x), any expression
  y' = -z + k*integral(exp(s - t)*y(s), s)  # an integral over the past
  0 = z^3 + z - y(t - 1)                    # equations take any form
  y(0) = 1                                  # a condition
  history y = cos(t)                        # values before the start
  guess z = 0.7                             # where to start looking
  stop when y = 0                           # end at the first crossing";

const CONVERGE: &str = "\
Errors are taken against the `exact` lines of the model, or else against a more accurate solve.

Examples:
  hereditas converge model.eq --method hermite:r=3,nodes=19/20+1 --steps 16,32,64
  hereditas converge model.eq --method idec:degree=4,sweeps=3 --precision dd --plot order.svg
  hereditas converge model.eq --method l1 --grading '(2 - a)/a' --vary a=0.4,0.6,0.8";

const VERIFY: &str = "\
The method runs on the built-in problems of its class. The status is 1 unless its claim is confirmed.

Examples:
  hereditas verify --method hermite:r=3,nodes=19/20+1
  hereditas verify --method runge-kutta:file=my.toml";

const TRADEOFF: &str = "\
Examples:
  hereditas tradeoff model.eq --plot tradeoff.svg
  hereditas tradeoff model.eq --method collocation:nodes=gauss4 --precision f64,dd --digits 12";

const STABILITY: &str = "\
The test equations:
  volterra    y' = xi y + eta integral(y), with z = h xi and w = h^2 eta
  ode         y' = lambda y, with z = h lambda
  integral    y = 1 + lambda integral(y), with z = h lambda
  delay       y' = a y + b y(t - 1), with z = a and w = b
  fractional  D^a y = lambda y, with z = h^a lambda

Examples:
  hereditas stability --method hermite:r=3,nodes=19/20+1 --plot region.svg
  hereditas stability --method multistep:r=2,nodes=radau2 --z -20..0 --w -100..0
  hereditas stability --method radau:stages=2 --complex
  hereditas stability --method l1 --equation fractional --order 0.7";

const COMPLETIONS: &str = "\
Examples:
  hereditas completions bash > ~/.local/share/bash-completion/completions/hereditas
  hereditas completions fish > ~/.config/fish/completions/hereditas.fish";

/// Solve and study equations with memory, delays, constraints and singularities, in any precision
#[derive(Debug, Parser)]
#[command(name = "hereditas", version, after_help = EXAMPLES, arg_required_else_help = true)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub action: Action,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Action {
    /// Solve a model to a promised number of digits
    #[command(after_help = SOLVE)]
    Solve(Solve),
    /// Measure a method's errors and order on a model
    #[command(after_help = CONVERGE)]
    Converge(Converge),
    /// Check a method's claimed order and stability on problems with known solutions
    #[command(after_help = VERIFY)]
    Verify(Verify),
    /// Measure accuracy against time, for each precision
    #[command(after_help = TRADEOFF)]
    Tradeoff(Tradeoff),
    /// Show a model's class, index, consistent start, singular point and the methods that fit
    #[command(alias = "analyse", after_help = "Example:\n  hereditas analyze model.eq")]
    Analyze(Analyze),
    /// Find a method's stability region and zero-stability
    #[command(after_help = STABILITY)]
    Stability(Stability),
    /// List every method, its options and its order, or analyse one
    #[command(after_help = "Examples:\n  hereditas methods\n  hereditas methods runge-kutta:file=my.toml")]
    Methods {
        /// A method with its options, as in linear-multistep:name=bdf3
        spec: Option<String>,
    },
    /// Recompute the published tables beside the printed values
    #[command(after_help = "Examples:\n  hereditas tables --list\n  hereditas tables --format latex")]
    Tables(Tables),
    /// Print a script that completes this command in a shell
    #[command(after_help = COMPLETIONS)]
    Completions { shell: clap_complete::Shell },
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Common {
    /// How to write the results
    #[arg(long, global = true, default_value = "table", ignore_case = true, value_parser =
        PossibleValuesParser::new(["table", "csv", "json", "markdown", "latex"]).try_map(|name| name.parse::<Format>()))]
    pub format: Format,
    /// Write the results to this file, whole or not at all
    #[arg(long, short, global = true, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Leave out progress and notes
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

#[derive(Debug, Args)]
pub(crate) struct Input {
    /// The model file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Override a `let` constant of the model; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::setting)]
    pub set: Vec<(String, String)>,
}

#[derive(Debug, Args)]
pub(crate) struct Plotting {
    /// Draw the results in this file
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath, value_parser = values::svg_path)]
    pub plot: Option<PathBuf>,
}

#[derive(Debug, Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Solve {
    #[command(flatten)]
    pub input: Input,
    /// Promise each value to 10^-D of the largest size that its unknown reaches [default: 8]
    #[arg(long, value_name = "D", value_parser = values::digits, conflicts_with_all = ["rtol", "atol", "steps"])]
    pub digits: Option<u32>,
    /// Relative tolerance of each step: faster than --digits, with no promise [default: ATOL]
    #[arg(long, value_name = "X", value_parser = values::tolerance, conflicts_with = "steps")]
    pub rtol: Option<f64>,
    /// Absolute tolerance of each step [default: RTOL]
    #[arg(long, value_name = "X", value_parser = values::tolerance, conflicts_with = "steps")]
    pub atol: Option<f64>,
    /// Take N equal steps, with no promise
    #[arg(long, value_name = "N", value_parser = values::steps)]
    pub steps: Option<usize>,
    /// The scalar type [default: as the accuracy needs]
    #[arg(long, value_name = "f32|f64|dd|BITS", value_parser = values::precision)]
    pub precision: Option<Precision>,
    /// The method and its options; `hereditas methods` lists them [default: radau, or taylor if cheaper]
    #[arg(long, value_name = "SPEC")]
    pub method: Option<String>,
    /// Where to print the solution: numbers, or constants such as pi/2 [default: an even grid]
    #[arg(long, value_name = "T1,T2,…", allow_hyphen_values = true)]
    pub at: Vec<String>,
    /// The points of the even grid [default: 101 in CSV and JSON, else 11]
    #[arg(long, value_name = "N", value_parser = values::points, conflicts_with = "at")]
    pub points: Option<usize>,
    /// After a failure, print what was computed before it, which no promise covers
    #[arg(long)]
    pub partial: bool,
    /// Give up after N steps in one run
    #[arg(long, value_name = "N", value_parser = values::steps)]
    pub max_steps: Option<usize>,
    /// Give up after this time
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    pub time_limit: Option<Duration>,
    #[command(flatten)]
    pub plotting: Plotting,
}

#[derive(Debug, Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Converge {
    #[command(flatten)]
    pub input: Input,
    /// The method and its options; `hereditas methods` lists them
    #[arg(long, value_name = "SPEC", default_value = "radau")]
    pub method: String,
    /// The numbers of steps
    #[arg(long, value_name = "N1,N2,…", value_delimiter = ',', value_parser = values::steps, default_value = "16,32,64,128")]
    pub steps: Vec<usize>,
    /// Take the meshes a + (b - a)(j/N)^R; R is a formula in the model's constants, or `claimed` [default: 1]
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub grading: Option<String>,
    /// Repeat for each value of a `let` constant or an option of the method; A..B:N is N even values
    #[arg(long, value_name = "NAME=V1,V2,…", value_parser = values::variation)]
    pub vary: Option<(String, Vec<String>)>,
    /// The scalar type
    #[arg(long, value_name = "f32|f64|dd|BITS", value_parser = values::precision, default_value = "f64")]
    pub precision: Precision,
    /// Where to measure the errors
    #[arg(long, default_value = "mesh", value_parser =
        PossibleValuesParser::new(["mesh", "end", "everywhere"]).map(|name| values::measure(&name)))]
    pub measure: Measure,
    /// Give up a run after this time
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    pub time_limit: Option<Duration>,
    #[command(flatten)]
    pub plotting: Plotting,
}

#[derive(Debug, Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Tradeoff {
    #[command(flatten)]
    pub input: Input,
    /// The method and its options; may be repeated to compare methods
    #[arg(long, value_name = "SPEC", default_value = "radau")]
    pub method: Vec<String>,
    /// The scalar types [default: all up to 256 bits]
    #[arg(long, value_name = "P1,P2,…", value_delimiter = ',', value_parser = values::precision)]
    pub precision: Vec<Precision>,
    /// The numbers of steps [default: doubled until rounding or the time limit ends it]
    #[arg(long, value_name = "N1,N2,…", value_delimiter = ',', value_parser = values::steps)]
    pub steps: Vec<usize>,
    /// Take the meshes a + (b - a)(j/N)^R; R is a formula in the model's constants [default: as each method claims]
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub grading: Option<String>,
    /// Name the cheapest run whose error is at most 10^-D
    #[arg(long, value_name = "D", value_parser = values::digits)]
    pub digits: Option<u32>,
    /// Stop refining in a precision once a run takes this long
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, default_value = "0.25")]
    pub time_limit: Duration,
    #[command(flatten)]
    pub plotting: Plotting,
}

#[derive(Debug, Args)]
pub(crate) struct Verify {
    /// The method and its options; `hereditas methods` lists them
    #[arg(long, value_name = "SPEC")]
    pub method: String,
    /// Take the rough and stiff problems too, even if the method claims nothing for them
    #[arg(long)]
    pub rough: bool,
    /// Give up a run after this time
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    pub time_limit: Option<Duration>,
}

#[derive(Debug, Args)]
pub(crate) struct Analyze {
    #[command(flatten)]
    pub input: Input,
}

#[derive(Debug, Args)]
pub(crate) struct Stability {
    /// The method and its options; `hereditas methods` lists them
    #[arg(long, value_name = "SPEC")]
    pub method: String,
    /// The test equation [default: that of the method's class]
    #[arg(long, value_parser = ["volterra", "ode", "integral", "delay", "fractional"])]
    pub equation: Option<String>,
    /// The order a of the fractional equation [default: 0.5]
    #[arg(long, value_name = "A", allow_negative_numbers = true, conflicts_with = "steps")]
    pub order: Option<f64>,
    /// The steps in one delay of the delay equation [default: 4]
    #[arg(long, value_name = "N", value_parser = values::steps)]
    pub steps: Option<usize>,
    /// The range of z, or of its real part
    #[arg(long, value_name = "FROM..TO", allow_hyphen_values = true, value_parser = values::range)]
    pub z: Option<(f64, f64)>,
    /// The range of w
    #[arg(long, value_name = "FROM..TO", allow_hyphen_values = true, value_parser = values::range)]
    pub w: Option<(f64, f64)>,
    /// Look at complex z with w = 0, the region for ordinary differential equations
    #[arg(long, conflicts_with = "w")]
    pub complex: bool,
    /// The grid points along each axis [default: 81, or 41 if each takes a whole run]
    #[arg(long, value_name = "N", value_parser = values::points)]
    pub points: Option<usize>,
    #[command(flatten)]
    pub plotting: Plotting,
}

#[derive(Debug, Args)]
pub(crate) struct Tables {
    /// One table, or the start of several names [default: all]
    pub name: Option<String>,
    /// List the tables without computing them
    #[arg(long)]
    pub list: bool,
}
