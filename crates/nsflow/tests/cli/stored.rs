//! Looking at a whole result folder.

use std::collections::BTreeMap;
use std::fs;

use crate::harness::Desk;

impl Desk {
    /// All files below a folder, by their paths from there.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let (root, mut files) = (self.path(folder), BTreeMap::new());
        let mut waiting = vec![root.clone()];
        while let Some(path) = waiting.pop() {
            match fs::read_dir(&path) {
                Ok(entries) => waiting.extend(entries.map(|entry| entry.unwrap().path())),
                Err(_) => {
                    let name = path.strip_prefix(&root).unwrap().to_string_lossy().into();
                    files.insert(name, fs::read(&path).unwrap());
                }
            }
        }
        files
    }

    fn index(&self, folder: &str) -> String {
        fs::read_to_string(self.path(folder).join("flow.xdmf")).unwrap_or_default()
    }

    /// Those of the first block.
    pub fn listed_times(&self, folder: &str) -> Vec<f64> {
        let index = self.index(folder);
        let times = index.split("Temporal").nth(1).unwrap_or_default().split("<Time Value=\"");
        times.skip(1).map(|rest| rest.split('"').next().unwrap().parse().unwrap()).collect()
    }

    /// Each dataset that an index names has the shape that it says, and finite values.
    #[track_caller]
    pub fn assert_listed_snapshots_open(&self, folder: &str) {
        assert!(self.index(folder).ends_with("</Xdmf>\n"));
        let indices = ["flow.xdmf", "boundaries.xdmf2", "visit.xmf"]
            .map(|name| fs::read_to_string(self.path(folder).join(name)).unwrap_or_default());
        for item in indices.concat().split("<DataItem Dimensions=\"").skip(1) {
            let (shape, rest) = item.split_once('"').unwrap();
            let (file, name) = rest.split(['>', '<']).nth(1).unwrap().split_once(":/").unwrap();
            let shape: Vec<u64> = shape.split(' ').map(|extent| extent.parse().unwrap()).collect();
            let (found, values) = self.dataset(&format!("{folder}/{file}"), name);
            assert!(found == shape && values.iter().all(|value| value.is_finite()));
        }
    }

    /// The same files with the same bytes, but for what tells of time taken and memory.
    #[track_caller]
    pub fn assert_same_results(&self, one: &str, other: &str) {
        let [one, other] = [one, other].map(|folder| {
            let mut files = self.files(folder);
            files.retain(|name, _| !name.starts_with("checkpoint") && name != "report.html");
            let summary = self.read(&format!("{folder}/summary.json"));
            let lines =
                summary.lines().filter(|line| !line.contains("seconds") && !line.contains("bytes"));
            files.insert("summary.json".into(), lines.collect::<String>().into());
            files
        });
        assert_eq!(one.keys().collect::<Vec<_>>(), other.keys().collect::<Vec<_>>());
        let different: Vec<_> = one.keys().filter(|&name| one[name] != other[name]).collect();
        assert!(different.is_empty(), "{different:?}");
    }
}
