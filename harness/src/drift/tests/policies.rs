//! The five vendors' policies side by side, cell by cell.

use super::*;

const POLICIES: [&str; 6] = ["default", "macha", "reach", "craft-agents", "village", "qazero"];

/// One letter for each of `POLICIES`: the gravest level, as `E`rror, `W`arn or `I`nfo.
fn row(old: &Value, new: &Value) -> String {
    let letter = |policy| format!("{:?}", gravest(&diff_on(old, new, policy, "2026-01-01")).unwrap()).remove(0);
    POLICIES.into_iter().map(letter).collect()
}

fn member(name: &str, schema: &str) -> Value {
    json!({"properties": {name: yaml(schema)}})
}

#[test]
fn a_new_value_in_an_enum_that_clients_send_breaks_only_macha() {
    assert_eq!(row(&sending(&yaml("enum: [a]")), &sending(&yaml("enum: [a, b]"))), "IEIIII");
}

#[test]
fn a_new_value_in_an_enum_that_clients_read_is_fine() {
    for name in ["colour", "reason_code", "columns"] {
        assert_eq!(row(&reading(&member(name, "enum: [a]")), &reading(&member(name, "enum: [a, b]"))), "IIIIII");
    }
}

#[test]
fn a_removed_enum_value_breaks_where_the_policy_guards_that_enum() {
    let removed = |wrap: &dyn Fn(&str) -> Value| row(&wrap("[a, b]"), &wrap("[a]"));
    let read = |name, values: &str| reading(&member(name, &format!("enum: {values}")));
    assert_eq!(removed(&|values| read("colour", values)), "IIEIII");
    assert_eq!(removed(&|values| read("reason_code", values)), "IIEIEI");
    assert_eq!(removed(&|values| read("material", values)), "IIEIIE");
    assert_eq!(removed(&|values| reading(&member("columns", &format!("items: {{enum: {values}}}")))), "IIEIIE");
    let error =
        |values: &str| with_operation(json!({"responses": {"400": body(&member("code", &format!("enum: {values}")))}}));
    assert_eq!(removed(&error), "WEEEWW");
    assert_eq!(removed(&|values| sending(&yaml(&format!("enum: {values}")))), "EEEEEE");
}

#[test]
fn a_required_request_field_made_optional_breaks_reach_and_qazero() {
    let (required, optional) = (yaml("{properties: {a: {}}, required: [a]}"), yaml("{properties: {a: {}}}"));
    assert_eq!(row(&sending(&required), &sending(&optional)), "IIEIIE");
    assert_eq!(row(&sending(&optional), &sending(&required)), "EEEEEE");
}

#[test]
fn tightened_validation_is_a_warning_only_for_craft_agents() {
    assert_eq!(row(&sending(&yaml("maxLength: 9")), &sending(&yaml("maxLength: 8"))), "EEEWEE");
    assert_eq!(row(&sending(&yaml("maxLength: 8")), &sending(&yaml("maxLength: 9"))), "IIIIII");
}

#[test]
fn only_a_policy_s_own_tiers_may_change() {
    let removed = |tier| row(&with_operation(json!({"x-stability": tier})), &json!({"paths": {}}));
    assert_eq!(["stable", "beta", "experimental", "planned"].map(removed), ["EEEEEE", "WWEEEE", "WEEWEE", "IIEEEE"]);
    assert_eq!(row(&with_operation(json!({})), &with_operation(json!({"x-stability": "beta"}))), "WEWWWW");
}

#[test]
fn a_shared_change_has_the_level_of_its_most_stable_operation() {
    let document = |name: &str| {
        let responses = json!({"200": body(&yaml("@A"))});
        let item = json!({"get": {"x-stability": "beta", "responses": responses}, "put": {"responses": responses}});
        json!({"paths": {"/a": item}, "components": {"schemas": {"A": {"type": name}}}})
    };
    let changes = diff(&document("string"), &document("integer")).changes;
    assert_eq!((changes.len(), changes[0].level, &*changes[0].operation), (1, Level::Error, "PUT /a"));
    assert_eq!(changes[0].operations.len(), 2);
}

#[test]
fn additions_are_fine_under_all_and_removing_or_retyping_breaks_under_all() {
    let (none, text, number) = (yaml("type: object"), member("a", "type: string"), member("a", "type: integer"));
    for side in [sending, reading] {
        assert_eq!(row(&side(&none), &side(&text)), "IIIIII");
        assert_eq!(row(&side(&text), &side(&none)), "EEEEEE");
        assert_eq!(row(&side(&text), &side(&member("b", "type: string"))), "EEEEEE");
        assert_eq!(row(&side(&text), &side(&number)), "EEEEEE");
    }
    assert_eq!(row(&json!({"paths": {}}), &sending(&none)), "IIIIII");
}

#[test]
fn doubt_breaks_only_qazero_and_looser_authentication_only_reach() {
    assert_eq!(row(&sending(&yaml("pattern: a")), &sending(&yaml("pattern: b"))), "WWWWWE");
    assert_eq!(row(&with_operation(yaml("security: [{key: []}]")), &with_operation(json!({}))), "IIEIII");
}
