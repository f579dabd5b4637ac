"""From the stored pieces to the tables of docs/performance.md."""

import json
import os
import platform
import re
from contextlib import suppress
from pathlib import Path
from statistics import median

from studies.pages import markdown_table, replace_block

LABELS = {
    "exact": "**undercount, exact**",
    "surrogate": "undercount, surrogate",
    "numpyro": "NumPyro, non-centred surrogate",
    "numpyro-printed": "NumPyro, surrogate as printed",
    "stan": "Stan, surrogate as printed",
    "jags": "JAGS, exact",
}
FEW = 100  # below this an estimate of ESS is itself rough


def number(value):
    """Two or three digits, which is all that a timing is good for."""
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 10 else f"{value:#.2g}".rstrip(".")


def typical(piece, field):
    return median(run[field] for run in piece["runs"])


def rates(runs):
    return [run["ess"] / run["cpu_seconds"] for run in runs]


def rate(piece):
    return median(rates(piece["runs"]))


def rate_with_range(runs):
    each = rates(runs)
    rough = " †" * (median(run["ess"] for run in runs) < FEW)
    return f"{number(median(each))} ({number(min(each))} to {number(max(each))}){rough}"


def largest_error(piece, truth):
    """Of any parameter's median, in posterior standard deviations: the median over the seeds."""
    (exact,) = truth["runs"]
    return median(
        max(abs(value - exact["medians"][name]) / exact["sds"][name] for name, value in medians)
        for medians in (run["medians"].items() for run in piece["runs"])
    )


def size(piece):
    job = piece["job"]
    warmup = f"{job['warmup']:,}" if "warmup" in job else "default"
    share = "warmup_share" in piece["runs"][0]
    cost = f", {typical(piece, 'warmup_share'):.0%} of the time" if share else ""
    return f"{job.get('chains', 1)} × {job['draws']:,} ({warmup}{cost})"


def sampler_row(label, piece, truth):
    return {
        "Sampler": label,
        "ESS per CPU second": rate_with_range(piece["runs"]),
        "ESS": number(typical(piece, "ess")),
        "Chains × draws (warm-up)": size(piece),
        "Wall, s": number(typical(piece, "wall_seconds")),
        "Compiling, s": number(piece["compile_seconds"])
        if "compile_seconds" in piece
        else "cached",
        "Peak MB": number(piece["peak_mb"]),
        "Reporting": f"{median(run['medians']['reporting'] for run in piece['runs']):.3f}",
        "Error, sd": f"{largest_error(piece, truth):.2f}",
    }


def samplers(pieces, names, suffix=""):
    truth = pieces[f"truth{suffix}"]
    rows = [sampler_row(LABELS[name], pieces[name + suffix], truth) for name in names]
    exact = truth["runs"][0]["medians"]["reporting"]
    return f"{markdown_table(rows)}\n\nThe reference has reporting at {exact:.3f}."


def saarland(pieces):
    return samplers(pieces, LABELS)


def meningococcus(pieces):
    return samplers(pieces, ("exact", "numpyro"), "-france")


def in_short(pieces):
    paper = typical(pieces["exact-before"], "cpu_seconds")
    first, first_before = (
        typical(pieces[x], "wall_seconds") for x in ("first-run", "first-run-before")
    )
    speeds = {
        "Saarland, the paper's model, over NumPyro's non-centred surrogate": ("exact", "numpyro"),
        "Saarland, the default model, over NumPyro with real counts": (
            "default",
            "numpyro-default",
        ),
        "Saarland, the paper's model, over version 0.1": ("exact", "exact-before"),
        "The measles network, binomial reports, over version 0.1": ("measles", "measles-before"),
    }
    rows = [
        {
            "ESS per CPU second": label,
            "undercount": rate_with_range(pieces[ours]["runs"]),
            "The other": rate_with_range(pieces[other]["runs"]),
            "Ratio": number(rate(pieces[ours]) / rate(pieces[other])),
        }
        for label, (ours, other) in speeds.items()
    ]
    outbreaks = [
        outbreak_row("Binomial reports, constant rate", pieces["outbreaks-binomial"], paper),
        outbreak_row("The default model", pieces["outbreaks"], paper),
    ]
    unit = (
        f"In brackets are multiples of the {number(paper)} s that 4 × 4,000 draws of the paper's "
        "model take in version 0.1."
    )
    waiting = (
        f"The very first fit of Saarland, with compiling and the report, takes {number(first)} s. "
        f"That is {first / first_before:.2f} of the {number(first_before)} s of version 0.1."
    )
    return "\n\n".join(
        [markdown_table(rows), markdown_table(outbreaks), unit, waiting, machine(pieces)]
    )


def outbreak_row(label, piece, unit):
    numbers = sorted({run["outbreak"] for run in piece["runs"]})
    single, *simulated = (
        median(run["cpu_seconds"] for run in piece["runs"] if run["outbreak"] == k) for k in numbers
    )
    seconds = {
        "`single_outbreak.csv`": single,
        "Simulated: median": median(simulated),
        "most": max(simulated),
    }
    return {
        "CPU seconds until an outbreak converges": label,
        **{name: f"{number(value)} ({number(value / unit)})" for name, value in seconds.items()},
        "Converged": f"{sum(run['converged'] for run in piece['runs'])} of {len(piece['runs'])}",
    }


def speed_ratios(pieces):
    comparisons = [
        ("Saarland: exact over Stan's surrogate as printed", "exact", "stan"),
        ("Saarland: exact over JAGS's exact", "exact", "jags"),
        ("Saarland: our surrogate over NumPyro's, both non-centred", "surrogate", "numpyro"),
        (
            "Meningococcus: exact over NumPyro's non-centred surrogate",
            "exact-france",
            "numpyro-france",
        ),
    ]
    for label, ours, peer in comparisons:
        yield f"{label}, ESS per CPU second", rate(pieces[ours]) / rate(pieces[peer])


def numpyro_seconds(pieces):
    """What NumPyro would need for the ESS of a default fit: its warm-up and enough draws."""
    wanted = typical(pieces["default-fit"], "ess")
    return median(
        run["wall_seconds"]
        * (run["warmup_share"] + (1 - run["warmup_share"]) * wanted / run["ess"])
        for run in pieces["numpyro"]["runs"]
    )


def waiting_ratios(pieces):
    cores, page = pieces["cores"], pieces["help"]
    yield "Speed of two cores over one", typical(cores, "one") / typical(cores, "two")
    yield (
        "Time of `--help` over an empty Typer program's",
        typical(page, "ours") / typical(page, "empty"),
    )
    ours, theirs = typical(pieces["default-fit"], "wall_seconds"), numpyro_seconds(pieces)
    label = "Time of a whole default fit over NumPyro's to the same ESS"
    yield f"{label}, with its compiling", ours / (theirs + pieces["numpyro"]["compile_seconds"])
    yield f"{label}, without", ours / theirs


def ratios(pieces):
    found = *speed_ratios(pieces), *waiting_ratios(pieces)
    return markdown_table([{"Comparison": label, "Ratio": number(value)} for label, value in found])


def waiting(pieces):
    times = [
        ("`undercount --help`", "help", "ours"),
        ("A default fit with all its files and the report", "default-fit", "wall_seconds"),
        ("`uc.fit` on one core, at the size of the first table", "cores", "one"),
        ("The same on two cores", "cores", "two"),
        ("hhh4: maximum likelihood with full reporting, R already started", "hhh4", "wall_seconds"),
    ]
    rows = [
        {"Saarland": label, "Seconds": number(typical(pieces[name], field))}
        for label, name, field in times
    ]
    return markdown_table(rows)


def scaling(pieces):
    by_size = {}
    for run in pieces["scaling"]["runs"]:
        by_size.setdefault(run["size"], {"runs": []})["runs"].append(run)

    def grown(piece, field, unit=1):
        value, base = typical(piece, field), typical(by_size["base"], field)
        return f"{number(value * unit)} (× {value / base:.1f})"

    rows = [
        {
            "Periods": f"{periods:,}",
            "Groups": groups,
            "Mean true count": 5 * endemic,
            "ms per iteration": grown(piece, "iteration_seconds", 1000),
            "MB allocated": grown(piece, "allocated_mb"),
            "ESS per CPU second": rate_with_range(piece["runs"]),
        }
        for piece in by_size.values()
        for periods, groups, endemic in [piece["runs"][0]["shape"]]
    ]
    return f"{markdown_table(rows)}\n\nChains × draws (warm-up): {size(pieces['scaling'])}."


def kernels(pieces):
    whole, bare = (typical(pieces["kernels"], field) for field in ("whole", "bare"))
    rows = [
        {"Kernel": f"`{name}`", "Vector loops": loops, "Doubles a vector": lanes}
        for name, (loops, lanes) in pieces["kernels"]["vectorised"].items()
    ]
    return (
        f"A gradient costs {number(whole)} ns a site, which is {whole / bare:.1f} times the "
        f"{number(bare)} ns of the bare recursion.\n\n{markdown_table(rows)}"
    )


def influenza(pieces):
    versions = {"undercount": pieces["influenza"], "Version 0.1": pieces["influenza-before"]}
    rows = [
        {
            "One seed": label,
            "Draws": f"{piece['job']['chains']} × {run['iterations']:,}",
            "Largest R-hat": f"{run['max_r_hat']:.3f}",
            "Smallest bulk ESS": f"{run['ess']:.0f}",
            "CPU minutes": number(run["cpu_seconds"] / 60),
            "ESS per CPU minute": number(60 * rate(piece)),
            "Peak MB": number(piece["peak_mb"]),
        }
        for label, piece in versions.items()
        for run in piece["runs"]
    ]
    ratio = rate(pieces["influenza"]) / rate(pieces["influenza-before"])
    return f"{markdown_table(rows)}\n\nThat is {number(ratio)} times the ESS for each CPU second."


def machine(pieces):
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    current = (piece for name, piece in pieces.items() if not name.endswith("-before"))
    versions = sorted({piece["version"] for piece in current if "version" in piece})
    software = ", ".join([f"Python {platform.python_version()}", *versions])
    processor = named[1] if named else platform.machine()
    return f"Measured on {os.cpu_count()} cores of {processor} with {software}."


class UnmeasuredError(Exception):
    pass


class Pieces(dict):
    def __missing__(self, name):
        raise UnmeasuredError(name)


def write(results, page):
    """A table is left as it is until all its pieces are measured."""
    pieces = Pieces({path.stem: json.loads(path.read_text()) for path in results.glob("*.json")})
    for block in (in_short, ratios, saarland, meningococcus, waiting, scaling, kernels, influenza):
        with suppress(UnmeasuredError):
            replace_block(page, block.__name__, block(pieces))
