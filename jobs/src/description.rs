//! What is known of one method without running it.

use hereditas::report::{Format, Table};
use hereditas_methods::prelude::*;
use serde_json::{Map, Value, json};

use crate::method::{Method, Typed};
use crate::plugin::Plugin;
use crate::text::rounded;

/// The significant digits of a number in the table; JSON has all.
const DIGITS: usize = 8;

/// A method's order and, if it is given by coefficients, all that they imply.
/// [`Registry::describe`](crate::Registry::describe) makes it.
#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    facts: Map<String, Value>,
}

impl Description {
    /// `findings` are those of an analysis, or null.
    pub(crate) fn new(plugin: &Plugin, method: &Method, findings: Value) -> Self {
        let order = claimed_order(method).map_or_else(|| json!(plugin.order), |order| json!(order));
        let general = [
            ("method", json!(method.spec())),
            ("description", json!(plugin.about)),
            ("equations", json!(plugin.class.name())),
            ("order", order),
        ];
        let mut facts: Map<String, Value> =
            general.into_iter().map(|(key, value)| (key.to_owned(), value)).collect();
        if let Value::Object(findings) = findings {
            facts.extend(findings);
        }
        Self { facts }
    }

    /// A row for each fact that applies.
    pub fn table(&self) -> Table {
        let known = self.facts.iter().filter(|(_, value)| !value.is_null());
        let table = known
            .map(|(key, value)| [label(key), text(value)])
            .fold(Table::new(["property", "value"]), Table::row);
        let number = |key: &str| self.facts.get(key).and_then(Value::as_u64);
        match (number("order"), number("stated_order"), self.facts.get("first_failure")) {
            (Some(order), Some(stated), Some(failure)) if order < stated => {
                table.note(format!("The order is {order}, not the stated {stated}: {}.", text(failure)))
            }
            _ => table,
        }
    }

    /// The facts as text that ends in a line break. JSON is one object, with a key for each.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Json => format!("{:#}\n", Value::Object(self.facts.clone())),
            _ => self.table().render(format),
        }
    }
}

/// The order on the first problem of the catalogue, unless it depends on that of the equation.
fn claimed_order(method: &Method) -> Option<u32> {
    fn on<P: Problem<f64>>(
        method: &dyn Discretization<f64, P>,
        cases: Vec<catalogue::Case<P>>,
    ) -> Option<Claim> {
        cases.first().map(|case| method.claim(case.problem()))
    }
    let claim = match method.typed::<f64>().ok()? {
        Typed::Ode(method) => on(&**method, catalogue::ode()),
        Typed::Dde(method) => on(&**method, catalogue::dde()),
        Typed::Vide(method) => on(&**method, catalogue::vide()),
        Typed::Vie(method) => on(&**method, catalogue::vie()),
        Typed::Singular(method) => on(&**method, catalogue::singular()),
        Typed::LinearDae(method) => on(&**method, catalogue::linear_dae()),
        Typed::Idae(method) => on(&**method, catalogue::idae()),
        Typed::Neutral(method) => on(&**method, catalogue::neutral()),
        Typed::Causal(method) => Some(method.claim(&catalogue::ode().first()?.problem().to_causal().ok()?)),
        Typed::Caputo(_) => {
            // A narrower type or a smaller order may not afford all starting weights, and claim less.
            let Typed::Caputo(method) = method.typed::<Dd>().ok()? else { return None };
            let one = Dd::one();
            let [low, high] =
                [Dd::ratio(1, 2), one].map(|a| method.claim(&Caputo::new(Dd::zero()..one, a, [one])));
            (low.real_order() == high.real_order() && low.real_order() == low.order().into()).then_some(low)
        }
    };
    claim.map(|claim| claim.order())
}

fn label(key: &str) -> String {
    match key {
        "a_stable" => "A-stable".to_owned(),
        "l_stable" => "L-stable".to_owned(),
        "angle" => "angle of A(alpha)-stability".to_owned(),
        "real_interval" => "stable length of the negative axis".to_owned(),
        "first_failure" => "first condition that fails".to_owned(),
        "row_sum_mismatch" => "first row whose sum is not c".to_owned(),
        "rounded_to" => "digits of the coefficients".to_owned(),
        _ => key.replace('_', " "),
    }
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Bool(holds) => if *holds { "yes" } else { "no" }.to_owned(),
        Value::Number(number) => rounded(number.as_f64().unwrap_or(f64::NAN), DIGITS),
        Value::String(text) => text.clone(),
        Value::Array(entries) => format!("[{}]", entries.iter().map(text).collect::<Vec<_>>().join(", ")),
        Value::Object(_) => {
            let [order, condition, defect] = ["order", "condition", "defect"].map(|key| text(&value[key]));
            format!("order {order} needs {condition}, which is missed by {defect}")
        }
    }
}
