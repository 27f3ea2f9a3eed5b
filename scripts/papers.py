#!/usr/bin/env python3
"""Rerun the experiments of the papers behind the solvers, and print the tables of docs/papers.md.

Each entry is our count of iterations, with the paper's in brackets where it gives one.
"""

from __future__ import annotations

from experiments import Counts, beside, run, run_chosen, solver, steady, table

BEND_SIZES = (16, 32, 64, 128)
HEATED_SIZES = (20, 40, 80, 160)


def bend(n: int, setting: str, slant: float = 0) -> Counts:
    return run(
        "scripts/workloads/bend.toml",
        2,
        (f"parameters.n={n}", f"parameters.slant={slant}", setting),
    )


def heated(n: int, setting: str) -> Counts:
    settings = (f"block.cavity.cells=[{n}, {2 * n}]", "time.scheme=euler", setting)
    return run("cases/boussinesq.toml", 3, settings)


def pressure(**keys: object) -> str:
    return solver("pressure", guess="zero", tolerance=1e-6, **keys)


def vuik_reuse() -> None:
    experiments = [
        (
            "1",
            16,
            {"inner": 8, "preconditioner": "none"},
            [(30, 24, 8), (20, 24, 10), (10, 30, 18)],
        ),
        ("2", 64, {"inner": 4, "preconditioner": "ilu"}, [(20, 14, 7), (15, 14, 8), (10, 14, 10)]),
    ]
    rows = []
    for name, n, keys, published in experiments:
        for kept, *theirs in published:
            settings = [
                pressure(method="gmresr", truncate=kept, reuse=r, **keys) for r in (False, True)
            ]
            ours = [bend(n, setting).last("pressure") for setting in settings]
            rows.append([name, f"{n} x {4 * n}", kept, *map(beside, ours, theirs)])
    heads = ["table", "cells", "directions kept", "afresh", "with reuse"]
    table("Outer iterations of GMRESR on the channel's pressure", heads, rows)


def vuik_channel() -> None:
    def row(label: str, system: str, settings: list[str], theirs: list[int] | None) -> list[str]:
        ours = [
            bend(n, setting).last(system) for n, setting in zip(BEND_SIZES, settings, strict=True)
        ]
        return [label, *(map(beside, ours, theirs) if theirs else ours)]

    def full(kind: str, alpha: float) -> list[str]:
        return 4 * [pressure(method="gmres", restart="never", preconditioner=kind, alpha=alpha)]

    def momentum(**keys: object) -> list[str]:
        return 4 * [solver("momentum", method="gmres", tolerance=1e-4, **keys)]

    reusing = [
        pressure(method="gmresr", preconditioner="ilu", alpha=0.99, reuse=True, truncate=t, inner=m)
        for t, m in [(10, 3), (15, 3), (15, 4), (20, 6)]
    ]
    rows = [
        row(
            "4: pressure, full GMRES, RILU(0.975)",
            "pressure",
            full("ilu", 0.975),
            [23, 34, 57, 104],
        ),
        row("4: RILU(0.99)", "pressure", full("ilu", 0.99), [24, 34, 49, 84]),
        row("4: MILU", "pressure", full("ilu", 1), [22, 32, 46, 64]),
        row("figure 8: MILUD", "pressure", full("ilud", 1), None),
        row("5: GMRESR with reuse, RILU(0.99)", "pressure", reusing, [7, 7, 7, 7]),
        row(
            "6: momentum, GMRES(20), diagonal",
            "momentum",
            momentum(preconditioner="jacobi"),
            [41, 38, 36, 39],
        ),
        row("6: ILUD", "momentum", momentum(preconditioner="ilud", eisenstat=True), [7, 6, 6, 7]),
    ]
    sizes = [f"{n} x {4 * n}" for n in BEND_SIZES]
    table("The curved channel", ["table", *sizes], rows)

    def slanted(label: str, kind: str) -> list[str]:
        setting = full(kind, 1)[0]
        return [label, *(bend(n, setting, slant=0.6).last("pressure") for n in BEND_SIZES)]

    rows = [slanted("MILU", "ilu"), slanted("MILUD", "ilud")]
    table("Its pressure with slanted grid lines, by full GMRES", ["", *sizes], rows)


def vuik_heated() -> None:
    def row(label: str, system: str, settings: list[str], theirs: list[int]) -> list[str]:
        ours = [
            heated(n, setting).last(system)
            for n, setting in zip(HEATED_SIZES, settings, strict=True)
        ]
        return [label, *map(beside, ours, theirs)]

    def ilud(alpha: float) -> list[str]:
        keys = {"preconditioner": "ilud", "alpha": alpha, "eisenstat": True}
        return 4 * [solver("momentum", method="gmres", tolerance=1e-4, **keys)]

    reusing = [
        pressure(method="gmresr", preconditioner="ilu", reuse=True, truncate=t, inner=m)
        for t, m in [(10, 4), (15, 5), (15, 6), (20, 7)]
    ]
    milu = solver("transport", method="gmres", preconditioner="ilu", alpha=1, tolerance=1e-6)
    rows = [
        row("7: pressure, GMRESR with reuse, RILU(0.975)", "pressure", reusing, [5, 6, 10, 11]),
        row("8: momentum, GMRES(20), ILUD", "momentum", ilud(0), [5, 8, 13, 23]),
        row("8: RILUD_2(0.95)", "momentum", ilud(0.95), [5, 8, 10, 12]),
        row("9: temperature, GMRES(20), MILU", "transport", 4 * [milu], [6, 10, 14, 16]),
    ]
    table("The heated cavity", ["table", *(f"{n} x {2 * n}" for n in HEATED_SIZES)], rows)


def vuik() -> None:
    vuik_reuse()
    vuik_channel()
    vuik_heated()


HALF_WIDTH = "(1 + eta) / 2"
CAVITIES = {
    "square": (),
    "stretched": ("block.cavity.grading=[{ middle = 100 }, { middle = 100 }]",),
    "oblique": ("parameters.angle=45",),
    "L-shaped": (
        f"block.cavity.map=['min(2 * xi, 1) * {HALF_WIDTH}', 'min(2 - 2 * xi, 1) * {HALF_WIDTH} + 0 * angle']",
        "block.cavity.sides.jmax=[{ name = 'lid', where = 'x < 0.9999' }, { name = 'walls' }]",
    ),
}
METHODS = range(1, 6)


def cavity(name: str, n: int, reynolds: int, method: int, step: float = 0.0625) -> Counts:
    settings = (f"parameters.n={n}", f"fluid.viscosity={1 / reynolds}", f"time.step={step}")
    return run(
        "scripts/workloads/cavity.toml",
        40,
        (*CAVITIES[name], *settings, "time.scheme=euler"),
        f"zeng-{method}",
    )


def zeng() -> None:
    heads, sizes = ["", *(f"method {method}" for method in METHODS)], (32, 64, 128)

    def rows(system: str, reynolds: int) -> list[list[str]]:
        return [
            [
                name,
                *(
                    ", ".join(cavity(name, n, reynolds, m).last(system) for n in sizes)
                    for m in METHODS
                ),
            ]
            for name in CAVITIES
        ]

    def step(system: str) -> list[str]:
        def count(refine: float, method: int) -> str:
            settings = (f"grid.refine={refine}", "time.scheme=euler", "time.step=0.0625")
            return run("cases/backward_step.toml", 40, settings, f"zeng-{method}").last(system)

        return [
            "the step",
            *(", ".join(count(refine, m) for refine in (0.5, 1, 2)) for m in METHODS),
        ]

    table("Pressure", heads, [*rows("pressure", 1), step("pressure")])
    table("Momentum at a Reynolds number of 1", heads, rows("momentum", 1))
    table(
        "Momentum at 1000, and in the step at 150",
        heads,
        [*rows("momentum", 1000), step("momentum")],
    )

    def counts(runs: list[Counts], theirs: list[int], system: str = "momentum") -> str:
        return ", ".join(map(beside, (each.last(system) for each in runs), theirs))

    slow = [cavity("oblique", n, 1, 1) for n in sizes]
    steps = [cavity("oblique", 128, 1000, 1, step) for step in (0.0625, 0.125, 0.25)]
    published = [
        ["4: method 1, steps of 1/16, 1/8 and 1/4", counts(steps, [2, 4, 6])],
        ["5: method 1, Reynolds numbers 1 and 1000", counts([slow[2], steps[0]], [14, 2])],
        [
            "5: method 2, likewise",
            counts([cavity("oblique", 128, r, 2) for r in (1, 1000)], [6, 4]),
        ],
        ["6: method 1, momentum on the three grids", counts(slow, [5, 8, 14])],
        ["7: method 1, pressure on the three grids", counts(slow, [9, 13, 22], "pressure")],
    ]
    table(
        "The oblique cavity, for which the paper gives counts", ["table", "iterations"], published
    )


GUESSES = ("zero", "projection", "conjugate-projection")


def guessed(guess: str, basis: int, **keys: object) -> str:
    size = {} if guess == "zero" else {"basis": basis}
    return solver("pressure", guess=guess, tolerance=1e-6, **size, **keys)


def fischer() -> None:
    def cylinder(
        reynolds: int, step: float, preconditioner: str, theirs: list[int] | None
    ) -> list[object]:
        # In the case's units, the flow takes 0.1 to pass the cylinder.
        settings = (
            "grid.refine=0.375",
            f"fluid.viscosity={0.1 / reynolds}",
            f"time.step={step / 10}",
        )
        ours = [
            run(
                "cases/cylinder_shedding.toml",
                round(30 / step),
                (*settings, guessed(guess, 20, preconditioner=preconditioner)),
            ).mean("pressure", round(10 / step))
            for guess in GUESSES
        ]
        cells = [beside(f"{count:.1f}", theirs and theirs[n]) for n, count in enumerate(ours)]
        ratios = [
            beside(f"{ours[n] / ours[0]:.2f}", theirs and f"{theirs[n] / theirs[0]:.2f}")
            for n in (1, 2)
        ]
        return [preconditioner, reynolds, step, *cells, *ratios]

    published = [
        (100, 0.01, [65, 45, 39]),
        (200, 0.01, [90, 48, 43]),
        (100, 0.04, [125, 65, 61]),
        (200, 0.04, [159, 89, 85]),
    ]
    rows = [cylinder(reynolds, step, "deflation", theirs) for reynolds, step, theirs in published]
    heads = [
        "preconditioner",
        "Re",
        "step",
        "standard",
        "method 1",
        "method 2",
        "ratio 1",
        "ratio 2",
    ]
    table(
        "Mean pressure iterations behind the cylinder",
        heads,
        [*rows, cylinder(200, 0.04, "multigrid", None)],
    )

    def wave(guess: str) -> str:
        setting = guessed(guess, 80, method="cg", preconditioner="deflation", subdomain=4)
        counts = run(
            "cases/channel_wave.toml", 200, ("grid.refine=0.5", "time.step=0.00625", setting)
        )
        return f"{counts.mean('pressure', 200):.1f}"

    row = map(beside, map(wave, GUESSES), ["about 60", None, 3.3])
    table("The same for the wave in the channel", heads[3:6], [list(row)])


def hauser() -> None:
    def counts(mach: float, keys: dict[str, object]) -> list[object]:
        settings = [f"parameters.M={mach}", "grid.refine=0.5"]
        settings += ["steady={ sequencing = false, max_iterations = 150, tolerance = 1e-8 }"]
        settings += [solver("coupled", method="gmres", restart=20, **keys)] if keys else []
        steps = steady("cases/huygens.toml", settings)
        last = next((n for n, (residual, _) in enumerate(steps) if residual < 5e-6), None)
        linear = [count for _, count in steps]
        return [sum(linear[:6]), "NC" if last is None else sum(linear[: last + 1])]

    choices: dict[str, dict[str, object]] = {
        "diagonal": {"preconditioner": "jacobi"},
        "block-diagonal": {"preconditioner": "block-jacobi", "block_size": 1},
        "Gauss-Seidel": {"preconditioner": "gauss-seidel"},
        "red-black": {"preconditioner": "red-black"},
        "SOR(0.8)": {"preconditioner": "sor", "omega": 0.8},
        "SSOR(1)": {"preconditioner": "ssor", "omega": 1},
        "ILU": {"preconditioner": "ilu"},
        "our default": {},
    }
    rows = [[name, *counts(3.1, keys), *counts(0.1, keys)] for name, keys in choices.items()]
    heads = ["preconditioner", "Mach 3.1: six steps", "to 5e-6", "Mach 0.1: six steps", "to 5e-6"]
    table("Linear iterations on the Huygens shield", heads, rows)


def main() -> None:
    papers = {"vuik": vuik, "zeng": zeng, "fischer": fischer, "hauser": hauser}
    run_chosen(__doc__, "paper", papers)


if __name__ == "__main__":
    main()
