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
        (&["enforce", "-o", "new/"], "name of a folder"),
        (&["enforce", "--report", "new/."], "name of a folder"),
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
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Command, Stdio};

    use super::*;
    use crate::support::{Run, run};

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

    /// Starts `enforce` after the shell command `before`, and sends it `signal` once it is under way.
    fn signalled(folder: &Folder, before: &str, signal: &str) -> Child {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{before}; exec \"$@\""), "sh", env!("CARGO_BIN_EXE_stl")]).args(ALL_OUTPUTS);
        let mut child = shell.current_dir(folder.path()).stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(b"n,x\n0,35\n").unwrap();
        // The note on the time column shows that the run is under way.
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        assert_eq!(folder.names().len(), 3);
        assert_eq!(sh(folder, &format!("kill -{signal} {}", child.id())).code, 0);
        child
    }

    fn sh(folder: &Folder, script: &str) -> Run {
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).env("STL", env!("CARGO_BIN_EXE_stl")).current_dir(folder.path());
        run(shell.stdin(Stdio::piped()).stderr(Stdio::piped()), b"")
    }

    #[test]
    fn a_signal_leaves_nothing() {
        for (signal, number) in [("HUP", 1), ("INT", 2), ("TERM", 15)] {
            let folder = Folder::with(&[]);
            // A test run under `nohup` or in the background passes on that it ignores the signal.
            if sh(&folder, &format!("sh -c 'kill -{signal} $$'; exit $?")).code == 0 {
                continue;
            }
            assert_eq!(signalled(&folder, ":", signal).wait().unwrap().signal(), Some(number));
            assert_eq!(folder.names(), [""; 0]);
        }
    }

    #[test]
    fn an_ignored_signal_stays_ignored() {
        for signal in ["HUP", "INT"] {
            let folder = Folder::with(&[]);
            assert!(signalled(&folder, &format!("trap '' {signal}"), signal).wait().unwrap().success());
            assert_eq!(folder.read("out.csv"), "n,x\n0,30\n");
        }
    }

    #[test]
    fn a_replaced_file_keeps_its_owner() {
        let folder = Folder::with(&[("out.csv", "old")]);
        let path = folder.path().join("out.csv");
        // Only root can give the file away. For anyone else, the owner to keep is the user.
        drop(chown(&path, Some(1234), Some(5678)));
        let owner = || fs::metadata(&path).map(|metadata| (metadata.uid(), metadata.gid())).unwrap();
        let before = owner();
        folder.stl(&["enforce", "-e", CAP, "-o", "out.csv"], TRACE).exits(0);
        assert_eq!((owner(), folder.read("out.csv")), (before, "time,x\n0,30\n".to_owned()));
    }

    #[test]
    fn a_named_stream_shares_its_file_with_the_messages() {
        let folder = Folder::with(&[("a.csv", TRACE), ("cap.stl", CAP)]);
        for redirection in ["/dev/stdout >f 2>&1", "/dev/stderr 2>f", "/dev/fd/3 3>f 2>&3"] {
            sh(&folder, &format!("\"$STL\" enforce cap.stl a.csv -o {redirection}")).exits(0);
            assert!(folder.read("f").starts_with("time,x\n0,30\n1 row, 1 corrected"), "{redirection}");
        }
    }

    #[test]
    fn a_redirected_file_is_protected_too() {
        let folder = Folder::with(&[("a.csv", TRACE), ("cap.stl", CAP)]);
        let clashes = [
            ("monitor cap.stl -o a.csv <a.csv", "is also the trace"),
            ("enforce cap.stl --plot a.csv <a.csv", "is also the trace"),
            ("enforce cap.stl a.csv >>a.csv", "is also the trace"),
            ("enforce - a.csv -o cap.stl <cap.stl", "is also the spec"),
            ("enforce cap.stl a.csv --report f >f", "is also the output"),
        ];
        for (arguments, message) in clashes {
            sh(&folder, &format!("\"$STL\" {arguments}")).exits(2).says(&[message]);
        }
        assert_eq!([folder.read("a.csv"), folder.read("cap.stl")], [TRACE, CAP]);
        sh(&folder, "\"$STL\" enforce cap.stl -o a.csv <a.csv").exits(0);
        assert_eq!(folder.read("a.csv"), "time,x\n0,30\n");
    }
}
