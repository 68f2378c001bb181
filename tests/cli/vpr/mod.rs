//! Designs in VPR's formats: runs that VPR made, and one small enough to time by hand.

mod by_hand;
mod damage;
mod forms;
mod omissions;
mod runs;

use crate::support::{Run, Scratch, on, shipped, shipped_text};

/// The unpacked files of a design, to be edited.
#[derive(Clone)]
struct Files(Vec<(String, Vec<u8>)>);

impl Files {
    /// Its one connection between CLBs ends a path of 12 ns, from a 10 ns clock to a 20 ns one:
    /// clock to Q 1, switch 1 + 1, wire 0.1, pin 0.4, crossbar 0.5, LUT 7.5 and setup 0.5.
    fn two_rates() -> Self {
        Self::of("tests/cli/designs/two_rates", None)
    }

    /// A run of `benchmarks/exact`.
    fn routed(fabric: &str, circuit: &str) -> Self {
        Self::of(&format!("benchmarks/exact/{fabric}/{circuit}/seed1"), Some(fabric))
    }

    fn of(folder: &str, fabric: Option<&str>) -> Self {
        let names = shipped(folder).read_dir().unwrap().map(|it| it.unwrap().file_name());
        let mut files: Vec<_> = names
            .map(|name| name.into_string().unwrap())
            .map(|name| {
                (name.replace(".gz", ""), shipped_text(&format!("{folder}/{name}")).into_bytes())
            })
            .collect();
        files.extend(
            fabric.map(|it| {
                ("arch.xml".into(), shipped_text(&format!("arch/{it}.xml")).into_bytes())
            }),
        );
        files.sort();
        Self(files)
    }

    fn file(&mut self, ending: &str) -> &mut Vec<u8> {
        &mut self.0.iter_mut().find(|(name, _)| name.ends_with(ending)).unwrap().1
    }

    fn without(mut self, ending: &str) -> Self {
        self.0.retain(|(name, _)| !name.ends_with(ending));
        self
    }

    fn changed(mut self, ending: &str, change: impl FnOnce(&str) -> String) -> Self {
        let file = self.file(ending);
        *file = change(std::str::from_utf8(file).unwrap()).into_bytes();
        self
    }

    /// With each `old` of one file replaced.
    #[track_caller]
    fn edited(self, ending: &str, old: &str, new: &str) -> Self {
        self.changed(ending, |text| {
            assert!(text.contains(old), "no `{old}` in {ending}");
            text.replace(old, new)
        })
    }

    fn write(&self, scratch: &Scratch) -> Vec<String> {
        self.0.iter().map(|(name, bytes)| scratch.write(name, bytes)).collect()
    }

    fn run(&self, command: &str, flags: &str) -> Run {
        let scratch = Scratch::new();
        let paths = self.write(&scratch);
        on(command, &paths.iter().map(String::as_str).collect::<Vec<_>>(), flags)
    }

    fn analyze(&self, flags: &str) -> Run {
        self.run("analyze", &format!("--format json --endpoints {flags}"))
    }
}
