//! Files are written whole or not at all.

use crate::pipes::CAP;
use crate::support::Folder;

const TRACE: &str = "time,x\n0,35\n";
const ALL_OUTPUTS: [&str; 9] = ["enforce", "-e", CAP, "-o", "out.csv", "--report", "r.json", "--plot", "p.svg"];

#[test]
fn the_output_may_replace_the_input() {
    let folder = Folder::with(&[("a.csv", TRACE), ("cap.stl", CAP)]);
    assert_eq!(folder.stl(&["enforce", "cap.stl", "a.csv", "-o", "a.csv"], "").exits(0).text(), "");
    assert_eq!(folder.read("a.csv"), "time,x\n0,30\n");
    assert_eq!(folder.names(), ["a.csv", "cap.stl"]);
}

#[test]
fn an_error_leaves_every_file_as_it_was() {
    let folder = Folder::with(&[("out.csv", "old")]);
    folder.stl(&ALL_OUTPUTS, "time,x\n0,35\n1,oops\n").exits(2);
    assert_eq!((folder.names(), folder.read("out.csv")), (vec!["out.csv".to_owned()], "old".to_owned()));
}

#[test]
fn no_result_is_written_over_an_input_or_another_result() {
    let folder = Folder::with(&[("a.csv", TRACE), ("cap.stl", CAP)]);
    let clashes = [
        (&["enforce", "-o", "cap.stl"][..], "is also the spec"),
        (&["enforce", "--plot", "./a.csv"], "is also the trace"),
        (&["enforce", "-o", "new", "--report", "new"], "is also the output"),
        (&["enforce", "--report", "-"], "is also the output"),
        (&["monitor", "-o", "a.csv"], "is also the trace"),
        (&["enforce", "-o", "nowhere/out.csv"], "cannot write nowhere/out.csv"),
    ];
    for (arguments, message) in clashes {
        folder.stl(&[arguments, &["cap.stl", "a.csv"]].concat(), "").exits(2).says(&[message]);
    }
    assert_eq!([folder.read("a.csv"), folder.read("cap.stl")], [TRACE, CAP]);
    assert_eq!(folder.names().len(), 2);
}

#[cfg(unix)]
mod unix {
    use std::fs::{self, Permissions};
    use std::io::{BufRead, BufReader, Write};
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Stdio};

    use super::*;
    use crate::support::{command, run};

    #[test]
    fn links_and_permissions_survive() {
        let folder = Folder::with(&[("real.csv", "old")]);
        let real = folder.path().join("real.csv");
        fs::set_permissions(&real, Permissions::from_mode(0o640)).unwrap();
        symlink("real.csv", folder.path().join("link.csv")).unwrap();
        folder.stl(&["enforce", "-e", CAP, "-o", "link.csv"], TRACE).exits(0);
        assert_eq!(folder.read("real.csv"), "time,x\n0,30\n");
        assert_eq!(fs::metadata(real).unwrap().permissions().mode() & 0o777, 0o640);
    }

    #[test]
    fn a_write_that_fails_halfway_leaves_nothing() {
        let folder = Folder::with(&[]);
        let mut limited = Command::new("sh");
        limited.args(["-c", "ulimit -f 4; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_stl")]).args(ALL_OUTPUTS);
        limited.current_dir(folder.path()).stdin(Stdio::piped()).stderr(Stdio::piped());
        let trace = TRACE.to_owned() + &"1,35\n".repeat(10_000);
        run(&mut limited, trace.as_bytes()).exits(2).says(&["cannot write out.csv"]);
        assert_eq!(folder.names(), [""; 0]);
    }

    #[test]
    fn a_signal_leaves_nothing() {
        let folder = Folder::with(&[]);
        let mut child = command(&ALL_OUTPUTS).current_dir(folder.path()).spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(b"n,x\n0,35\n").unwrap();
        // The note on the time column shows that the run is under way.
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        assert_eq!(folder.names().len(), 3);
        assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().signal(), Some(2));
        assert_eq!(folder.names(), [""; 0]);
    }
}
