//! What a build without MPI knows of ranks.

use crate::harness::*;

#[test]
fn check_shows_the_shares_of_the_ranks() {
    let desk = Desk::new();
    desk.nsflow("check small.toml --ranks 2", &[])
        .expect(0, &["on each of 2 ranks", "halo faces", "is valid"]);
    let ranks = &desk.nsflow("check small.toml --ranks 2 --json", &[]).json()["ranks"];
    assert!(
        ranks["cells"] == serde_json::json!([48, 48])
            && ranks["halo_faces"][0] == 12
            && ranks["imbalance"] == 1.0
    );
    desk.nsflow("check small.toml --ranks 97", &[]).expect(2, &["too few cells for 97 ranks"]);
}

#[test]
fn a_case_for_a_cluster_is_dealt_out_without_being_built() {
    let (desk, large) = (Desk::new(), ["block.box.cells=[30000, 20000]"]);
    let output = desk.nsflow("check small.toml --ranks 600 --json", &large).expect(0, &[]);
    let ranks = &output.json()["ranks"];
    assert!(
        ranks["imbalance"].as_f64().unwrap() < 1.08
            && ranks["memory_bytes"].as_f64().unwrap() < 2e9
    );
    // Squares would have 4000.
    assert!(
        ranks["halo_faces"].as_array().unwrap().iter().all(|faces| faces.as_u64().unwrap() < 6000)
    );
}

#[cfg(not(feature = "mpi"))]
#[test]
fn several_ranks_are_refused_once() {
    let desk = Desk::new();
    let [first, second] = ["0", "1"].map(|rank| {
        let variables = [("OMPI_COMM_WORLD_SIZE", "2"), ("OMPI_COMM_WORLD_RANK", rank)];
        Output::of(desk.command("run small.toml", &[]).envs(variables))
    });
    first.expect(2, &["built without MPI", "--features mpi"]);
    assert!(second.err.is_empty() && second.out.is_empty() && !desk.path("results").exists());
}
