//! Nobody can read OUT who could not read IN, or the OUT that it replaces.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::common::{self, Sandbox};

/// `own` runs a command as user 2001, of the groups 3001 and 3003. `readers` prints a digit for
/// each of several other users: 1 if that user can read the file.
const PRELUDE: &str = r#"umask 022; chmod 777 .; cp $(which arith) .; chmod 755 arith
    own() { setpriv --reuid 2001 --regid 3001 --groups 3003 "$@"; }
    readers() {
        for who in 2002:3001 2003:3002 2004:3003 2005:3004; do
            setpriv --reuid ${who%:*} --regid ${who#*:} --clear-groups test -r $1 && printf 1 || printf 0
        done; echo
    }
    echo secret >in; chown 2001:3001 in"#;

fn sandbox() -> Option<Sandbox> {
    let sandbox = Sandbox::with(&[]);
    sandbox.allows(&format!("{PRELUDE}; own setfacl -m u:2003:r in; rm in")).then_some(sandbox)
}

#[test]
fn a_new_out_has_the_readers_of_its_input() {
    let cases = [
        "chmod 600 in; setfacl -m u:2003:r in",
        "setfacl -m u:2003:--- in",
        "chmod 640 in; setfacl -d -m u:2003:r .",
        "chgrp 3003 in; chmod 640 in",
        "chmod 604 in",
    ];
    for case in cases {
        let Some(sandbox) = sandbox() else { return };
        let shown = sandbox.prints(&format!(
            "{PRELUDE}; {case}; own ./arith compress in a; own ./arith compress - b <in
            cp -p in in2; own ./arith -m in in2; for name in in a b in.arith; do readers $name; done"
        ));
        let lines = Vec::from_iter(shown.lines());
        assert!(lines == [lines[0]; 4] && lines[0].contains('1'), "{case}: {shown}");
    }
}

#[test]
fn a_group_that_cannot_be_set_leaves_out_to_its_owner() {
    let Some(sandbox) = sandbox() else { return };
    let script = "chgrp 3002 in; chmod 604 in; own ./arith compress in out; stat -c %a out";
    assert_eq!(sandbox.prints(&format!("{PRELUDE}; {script}")), "600\n");
}

#[test]
fn root_gives_no_private_data_to_the_owner_of_the_old_out() {
    let Some(sandbox) = sandbox() else { return };
    let script =
        "chmod 600 in; : >out; chown 2002 out; chmod 600 out; arith compress in out; readers out";
    assert_eq!(sandbox.prints(&format!("{PRELUDE}; {script}")), "0000\n");
}

#[test]
fn an_existing_out_gains_no_reader_on_drawn_rights() {
    let Some(sandbox) = sandbox() else { return };
    let mut rng = common::rng(45);
    let mut rights = |name: &str| {
        let mode = ["600", "640", "604", "644", "644"].choose(&mut rng).unwrap();
        let entry = ["u:2003:r", "u:2003:-", "g:3004:r", "g:3004:-"].choose(&mut rng).unwrap();
        let acl = if rng.random_bool(0.3) { format!("-m {entry}") } else { "-b".into() };
        let group = rng.random_range(3001..=3003);
        format!(
            "chown 2001:{group} {name}; setfacl -b {name}; chmod {mode} {name}; setfacl {acl} {name}"
        )
    };
    let ways = [("echo old >out", "-f"), (": >out", ""), ("arith <in >out", "")];
    let mut script = format!("{PRELUDE}; setfacl -d -m u:2005:r .");
    for (make, flag) in ways.repeat(12) {
        script += &format!(
            "\nrm -f out; {make}; {}; {}; readers in; readers out; own ./arith compress {flag} in out; readers out",
            rights("in"),
            rights("out")
        );
    }
    let shown = sandbox.prints(&script);
    let sets = Vec::from_iter(shown.lines().map(|line| u8::from_str_radix(line, 2).unwrap()));
    let cases = sets.as_chunks().0;
    assert!(cases.iter().all(|[input, old, new]| new & !(input & old) == 0), "{script}\n{shown}");
    assert!(cases.iter().filter(|[_, _, new]| *new != 0).count() > cases.len() / 6, "{shown}");
}
