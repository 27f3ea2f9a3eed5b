use super::{Dictionary, Item, parse};
use crate::refusal::{Refusal, Result};

const FILES: [(&str, &str); 5] = [
    ("0/include/sizes", "width 2; #include \"../../constant/more\""),
    ("constant/more", "depth #eval{ 3 * $width };"),
    ("0/a", "#include \"./b\""),
    ("0/b", "\n#include \"<case>/0/a\""),
    (
        "system/line",
        "start (0 0 0); end (1 0 0); #includeEtc \"caseDicts/postProcessing/graphs/graph.cfg\"",
    ),
];

fn read_all(bytes: impl AsRef<[u8]>) -> Result<(Dictionary, Vec<Refusal>)> {
    let file = |path: &str| Ok(FILES.iter().find(|own| own.0 == path).map(|own| own.1.into()));
    parse("0/U", bytes.as_ref(), &file)
}

fn read(text: &str) -> Dictionary {
    let (dictionary, refusals) = read_all(text).unwrap();
    assert_eq!(refusals, []);
    dictionary
}

fn number(text: &str) -> Result<f64> {
    read(text).number("a")
}

#[test]
fn each_spelling_of_a_number_is_read() {
    let spellings = [
        "a 6;",
        "a [0 2 -1 0 0 0 0] 6;",
        "a a [0 2 -1 0 0] 6.0e0;",
        "a uniform +6; // 7",
        "a 1; a /* 7; */ 6;",
        "a 600 [cm];",
        "a [m^2/s] 6;",
        "a 360000 [l/min];",
        "b 6; a $b;",
        "b 6; a ${b};",
        "b { c { d 6; } } a $b.c.d;",
        "b { c 6; } a $b/c;",
        "b { a 6; } $b;",
        "b { a 6; } c b; ${:$c};",
        "\"(U|k)\" { a 6; } $U;",
        "b { c 6; } b { d 7; } a $:b.c;",
        "b { c 6; d { c 7; e $..c; } } a $b.d.e;",
        "b { c 6; d { c 7; e $../c; } } a $!b/d/e;",
        "b { c 6; d $:b.c; } a $b.d;",
        "div(phi,U) Gauss linear; a 6;",
        "b -2; a #calc \"pow($b, 2) + 1.0/2*4 + sin(degToRad(0))\";",
        "b 3; a #eval \"12 / ($b - 1)\";",
        "#include \"include/sizes\"\na $depth;",
        "#sinclude \"absent\"\na 6; b 7; #remove b",
    ];
    for text in spellings {
        assert!(
            number(text).is_ok_and(|own| (own - 6.0).abs() < 1e-12),
            "{text}: {:?}",
            number(text)
        );
    }
}

#[test]
fn a_value_that_is_in_doubt_is_refused_where_it_is_used() {
    let doubts = [
        ("a #calc \"13 / 2\";", "whole numbers"),
        ("a #calc \"2 ^ 3\";", "no code is run"),
        ("a #calc \"system(1)\";", "no code is run"),
        ("a $b; b 1;", "`$b` is not defined"),
        ("a 3 [furlong];", "`[furlong]` is unknown"),
        ("a 1\nb 2;", "should be a number"),
    ];
    for (text, phrase) in doubts {
        assert!(number(text).unwrap_err().message.contains(phrase), "{text}: {:?}", number(text));
    }
}

#[test]
fn a_count_is_told_from_the_argument_of_a_table() {
    let all = read("a 2(b c); d table 1 ((3 (4 5 6)));");
    assert_eq!(all.require("a").unwrap().names().unwrap(), ["b", "c"]);
    let row = all.require("d").unwrap().list().unwrap()[0].list().unwrap();
    assert_eq!([row[0].numbers(), row[1].numbers()], [Some(vec![3.0]), Some(vec![4.0, 5.0, 6.0])]);
}

#[test]
fn raw_numbers_are_not_taken_for_comments() {
    let tricky = f64::from_le_bytes(*b"//\n/*);?");
    let start =
        "FoamFile { format binary; arch \"LSB;label=32;scalar=64\"; } a nonuniform List<scalar> 2(";
    let bytes =
        [start.as_bytes(), &tricky.to_le_bytes(), &1.5_f64.to_le_bytes(), b"); b 2;"].concat();
    let (all, _) = read_all(&bytes).unwrap();
    let Item::Rows { values, .. } = &all.require("a").unwrap().items[1] else { panic!() };
    assert_eq!((&values[..], all.number("b")), (&[tricky, 1.5][..], Ok(2.0)));
    for length in start.len()..bytes.len() - 5 {
        assert!(read_all(&bytes[..length]).is_err());
    }
}

#[test]
fn a_function_takes_its_file_and_its_arguments() {
    let all = read("#includeFunc line(end = (2 0 0), U, p)\n#includeFunc mag(U)");
    let line = all.tables().next().unwrap();
    assert_eq!(line.require("end").unwrap().vector().unwrap().0, [2.0, 0.0, 0.0]);
    assert_eq!(line.require("fields").unwrap().names().unwrap(), ["U", "p"]);
    assert_eq!((line.word(super::TEMPLATE), all.tables().count()), (Some("graph"), 2));
}

#[test]
fn code_is_refused_at_each_place() {
    let (_, refusals) =
        read_all("a #codeStream { code #{ os << 1; #}; };\n\n#codeStream { }\nb 1;").unwrap();
    let found: Vec<_> =
        refusals.iter().map(|own| (own.line, own.message.contains("`#codeStream`"))).collect();
    assert_eq!(found, [(Some(1), true), (Some(3), true)]);
}

#[test]
fn each_limit_holds() {
    let doubled: String = (0..31).map(|n| format!("a{} ($a{n} $a{n});", n + 1)).collect();
    let deepened: String = (0..40).map(|n| format!("a{} ($a{n});", n + 1)).collect();
    let excesses = [
        ("#include \"a\"".into(), "0/a includes 0/b includes 0/a"),
        ("#include \"include/sizes\"\n".repeat(501), "more than 1000 includes"),
        ("a {".repeat(100_000), "more than 32 deep"),
        (format!("a {}", "(".repeat(100_000)), "more than 32 deep"),
        (format!("a0 1; {deepened}"), "more than 32 deep"),
        (format!("a0 1; {doubled}"), "more than 5000000 words"),
        ("a".repeat(100_000), "longer than 65536 bytes"),
        ("a List<scalar> 18446744073709551615(1 2);".into(), "its count is wrong"),
    ];
    for (text, phrase) in excesses {
        let refusal = read_all(&text).unwrap_err();
        assert!(refusal.message.contains(phrase), "{refusal}");
    }
}
