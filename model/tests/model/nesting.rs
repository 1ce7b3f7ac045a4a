use hereditas_model::Model;

#[test]
fn a_hundred_brackets_are_read_and_one_more_is_not() {
    for open in ["(", "sin(", "(1 + ", "(2*y - "] {
        let nested =
            |depth| format!("var y\nt = 0 .. 1\ny(0) = 1\ny' = {}y{}", open.repeat(depth), ")".repeat(depth));
        Model::parse(&nested(100)).unwrap();
        assert!(Model::parse(&nested(101)).unwrap_err().message().contains("at most 100"));
    }
}
