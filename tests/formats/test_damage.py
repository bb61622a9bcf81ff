"""Files as people save them read as the clean file does; damaged and oversize ones get one clear message."""

import bz2
import gzip
import io
import lzma
import os
import random
import re
import subprocess
import sys

import pytest

import rdsolve
from rdsolve import FormatError, Limits
from tests.formats.cases import FIXTURES, GENERATORS, SAMPLES, parse, random_case
from tests.formats.mutation import mutate, try_problem

WHOLE_NUMBER = r"(?<![\w.+-])(-?\d+)(?![\w.])"

SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "a stray Windows-1252 byte in UTF-8": lambda text: text.encode().replace("é".encode(), b"\xe9", 1),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: re.sub(r'("[^"]*")| ', lambda match: match[1] or "\t", text).encode(),
    "spaces around lines": lambda text: text.replace("\n", "  \n ").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n \n")).encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "3.0": lambda text: re.sub(f'("[^"]*")|{WHOLE_NUMBER}', lambda m: m[1] or m[2] + ".0", text).encode(),
    "1e3": lambda text: re.sub(r"\b1000\b", "1e3", text).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip in two members": lambda text: gzip.compress(text[:9].encode()) + gzip.compress(text[9:].encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "bzip2 of UTF-16": lambda text: bz2.compress(text.encode("utf-16")),
}


@pytest.fixture(params=SAMPLES, ids=lambda path: path.name)
def sample(request):
    return request.param


@pytest.mark.parametrize("variation", SAVED_AS)
def test_variations_read_as_the_clean_file(sample, variation, tmp_path):
    for name in (sample.name, "no suffix"):
        (tmp_path / name).write_bytes(SAVED_AS[variation](sample.read_text("utf-8")))
        assert rdsolve.read(tmp_path / name) == rdsolve.read(sample)


def test_the_name_of_the_file_does_not_matter(sample, tmp_path):
    # Only the suffix tells a .uai from a .LG.
    others = [
        suffix
        for suffix in [*GENERATORS, ".txt", ".json", ".gz"]
        if {suffix, sample.suffix} != {".uai", ".LG"}
    ]
    for name in [sample.name.upper(), f"un été {sample.name}", *[f"wrong{suffix}" for suffix in others]]:
        (tmp_path / name).write_bytes(sample.read_bytes())
        assert rdsolve.read(tmp_path / name) == rdsolve.read(sample), name


@pytest.mark.parametrize("suffix", sorted(GENERATORS.keys() - {".LG"}))
def test_the_content_tells_the_format(suffix):
    for seed in range(60):
        text = random_case(suffix, seed).text
        try:
            problem = parse(text)
            assert problem == parse(text, suffix) or "use --format cnf" in problem._model.notes[0], text
        except FormatError as error:
            assert "--format cnf or --format wcnf" in error.cause and not re.search("^[ph] ", text, re.M)


def test_standard_input_and_text_streams(sample, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(sample.read_bytes()))))
    assert rdsolve.read("-") == rdsolve.read(sample) == rdsolve.read(io.StringIO(sample.read_text("utf-8")))


def test_a_truncated_file_is_refused(sample):
    """But where nothing says how long it is: a .wcnf of 2022, a .cnf cut after its last clause, or
    a CFN cut before its last bracket."""
    text = sample.read_text("utf-8").replace("%\n0\n", "").replace("e 3 1\n", "e 2 4\n").rstrip()
    for end in [match.start() for match in re.finditer(r"\s", text)]:
        if "2022" in sample.name and not re.search(r"\n[^c].*[^0]$", text[:end]):
            continue
        if sample.suffix == ".cfn" and text[end:].strip() == "}":
            continue
        with pytest.raises(FormatError) as caught:
            parse(text[:end], sample.suffix)
        assert caught.value.line, text[:end]


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "message"),
    [
        ("sample.spot", "4\n0 1000", "5\n0 1000", 6, "the end of the line, expected the photograph's weight"),
        ("sample.spot", "4\n0 1000", "3\n0 1000", 5, "after 3 photographs"),
        ("sample.spot", "4\n2 1 0", "2\n2 1 0", 9, "expected the end of the file after 2 constraints"),
        ("sample.spot", "4\n2 1 0", "5\n2 1 0", 10, "only the last of the 5"),
        ("sample.spot", "2 2 0 2 2", "2 2 9 2 2", 8, "'9', expected the id of a photograph"),
        ("sample.spot", "2 2 0 2 2", "2 2 2 2 2", 8, "variable 2 twice"),
        ("sample.spot", "2 2 0 2 2", "2 2 0 3 2", 8, "'3', expected a way to take photograph 2 (2)"),
        ("sample.spot", "2 2 0 2 2", "2 2 0 2 2 2", 8, "the end of the line, expected a value"),
        ("sample.spot", "2 2 1 2", "1 2 1 2", 4, "an id that no earlier photograph has"),
        ("sample.spot", "902.3", "NaN", 3, "'NaN', expected a consumption"),
        ("sample.spot", "902.3", "902,3", 3, "with a point"),
        ("sample.wcsp", "3 8 1000", "3 9 1000", 16, "the end of the file, expected 9 cost functions"),
        ("sample.wcsp", "3 8 1000", "3 7 1000", 15, "'1', expected the end of the file after the 7"),
        ("sample.wcsp", "3 3 2 3", "3 0 2 3", 2, "at least one value"),
        ("sample.wcsp", "-2 0 1", "-2 0 4", 7, "'4', expected a variable's index, from 0 to 3"),
        ("sample.wcsp", "-2 0 1", "-2 1 1", 7, "variable 1 twice"),
        ("sample.wcsp", "0 1 3 -1", "0 1 1 -1", 14, "variable 1 twice"),
        ("sample.wcsp", "2 2 1000", "2 3 1000", 10, "'3', expected a value, from 0 to 2"),
        ("sample.wcsp", "0 4", "0 nan", 5, "'nan', expected a cost"),
        ("sample.wcsp", "0 4", "0 4.5", 5, "'4.5', expected a cost, a whole number"),
        ("sample.wcsp", "0 4", "0 -4", 5, "of at least 0"),
        ("sample.wcsp", "3 0 -1\n", "3 0 -2\n", 11, "one of the 1 shared tables"),
        ("sample.wcsp", "2 1 3 0 -1", "2 1 2 0 -1", 11, "the same domain sizes"),
        ("sample.wcsp", "salldiff", "MST", 14, "'MST', expected a cost function that rdsolve supports"),
        ("sample.wcsp", "var 7", "edit 7", 14, "var dec decbi"),
        ("sample.wcsp", "3 1 1 2", "3 1 1 1e19", 13, "fits in 64 bits"),
        ("sample.wcsp", "3 1 1 2", "3 2e18 2e18 2", 13, "add up to 2^61"),
        (
            "sample.wcsp",
            "1000\n3 3 2 3\n0 5",
            "1e30\n3 3 2 3\n0 1e19",
            3,
            "'1e19', expected a cost that fits",
        ),
        ("sample.cfn", "[0.5, 2]", "[0,5, 2]", 7, "a closing bracket after 2 costs"),
        ("sample.cfn", "0.1,", "0,1,", 8, "write decimals with a point"),
        ("sample.cfn", "[0.5, 2]", "[0.5]", 7, "2 costs, one per tuple of the scope, not 1"),
        ("sample.cfn", "[0.5, 2]", "[0.5, NaN]", 7, "'NaN', expected a cost"),
        ("sample.cfn", "[0.5, 2]", "[0.5, 1e17]", 7, "fits in 64 bits with 2 decimals"),
        ("sample.cfn", '"entrée", 1]', '"entrée", 0]', 8, "variable 'entrée' twice"),
        ("sample.cfn", '"entrée", 1]', '"entrée", 3]', 8, "from 0 to 2"),
        ("sample.cfn", '"soupe", 0,', '"potage", 0,', 8, "'potage', expected a value"),
        ("sample.cfn", '"soupe", 0,', '"pâté", 2,', 8, "a tuple with two costs"),
        ("sample.cfn", '"costs": "sucre"', '"costs": "sel"', 6, "'sel', expected the name of a table"),
        ("sample.cfn", '"costs": "sucre"', '"costs": "accord"', 6, "the same domain sizes"),
        ("sample.cfn", '"plat": 3', '"entrée": 3', 3, "no earlier variable"),
        ("sample.cfn", ">-10.00", "-10.00", 2, "a direction and a bound"),
        ("sample.cfn", "knapsackv", "cfnconstraint", 9, "'cfnconstraint'"),
        ("sample.uai", "\n4\n", "\n5\n", 12, "'5', expected 4"),
        ("sample.uai", "2 1 2", "2 1 3", 7, "from 0 to 2"),
        ("sample.uai", "2 1 2", "2 1 1", 7, "variable 1 twice"),
        ("sample.uai", "0.25", "nan", 10, "'nan', expected an entry"),
        ("sample.uai", "0.25", "0,25", 10, "with a point"),
        ("sample.uai", "0.25", "-0.25", 10, "--format lg"),
        ("sample.uai", "1e-3", "1e-3 1", 18, "expected the end of the file"),
        ("sample.LG", "-0.5", "inf", 9, "or -inf"),
        ("sample.LG", "-0.5", "-1e300", 13, "fits in 64 bits"),
        ("sample.wcnf", "3 6", "3 7", 9, "7 clauses, as the p line says, not 6"),
        ("sample.wcnf", "3 6", "3 5", 9, "after the 5 clauses"),
        ("sample.wcnf", "3 -2 0", "3 -4 0", 7, "from -3 to 3"),
        ("sample.wcnf", "3 -2 0", "NaN -2 0", 7, "'NaN', expected a clause's weight"),
        ("sample-2022.wcnf", "3 -2", "9223372036854775808 -2", 5, "fits in 64 bits"),
        ("sample.opb", "= 3", "= 4", 6, "4 constraints, as the first comment says, not 3"),
        ("sample.opb", "+2 x2", "+2.5 x2", 5, "'+2.5', expected a coefficient"),
        ("sample.opb", "+2 x2", "+2", 5, "a variable after its coefficient"),
        ("sample.wbo", "[3]", "[nan]", 5, "'nan', expected a weight"),
        ("sample.qpbo", "2 3 -2.5", "3 2 -2.5", 4, "the upper half"),
        ("sample.qpbo", "-2.5", "-2,5", 4, "with a point"),
        ("sample.bif", "(hiver)", "(spring)", 19, "'spring', expected a value of 'saison'"),
        ("sample.bif", "0.6, 0.4", "0,6, 0,4", 16, "with a point"),
        ("sample.bif", "default 0.9, 0.1;", "", 25, "each combination"),
        ("sample.clq", "5 6", "5 7", 10, "7 edges"),
        ("sample.clq", "5 6", "5 4", 10, "4 edges"),
        ("sample.clq", "e 3 4", "e 3 6", 7, "from 1 to 5"),
        ("sample.clq", "e 3 4", "e 3 4 9", 7, "'9', expected the end of the line"),
        ("sample.clq", "1001", "nan", 4, "'nan', expected the vertex's weight"),
    ],
)
def test_damage_gets_the_file_the_line_and_the_cause(tmp_path, name, old, new, line, message):
    text = (FIXTURES / name).read_text("utf-8")
    assert old in text
    (tmp_path / name).write_text(text.replace(old, new, 1), "utf-8")
    with pytest.raises(FormatError) as caught:
        rdsolve.read(tmp_path / name)
    assert str(caught.value).startswith(f"{tmp_path / name}, line {line}: found ")
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n", "an empty file"),
        (b"Dear colleague,", "no known format"),
        (b"\x7fELF\x02\x01\x01\0\0\0", "binary data"),
        (b"PK\x03\x04", "a zip archive"),
        ("p cnf 1 0".encode("utf-16")[:-1], "damaged UTF-16"),
        *[(module.compress(b"p cnf 1 0")[:-5], "more compressed data") for module in (gzip, bz2, lzma)],
        *[
            (module.compress(b"p cnf 1 0")[:10] + b"\xff" * 50, "damaged compressed")
            for module in (gzip, lzma)
        ],
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_what_is_not_a_problem_file_is_named(data, message):
    with pytest.raises(FormatError, match=message):
        parse(data)


@pytest.mark.parametrize("limit", ["variables", "domain", "cells", "size"])
def test_limits_hold_in_every_format_and_say_how_to_raise_them(sample, limit):
    with pytest.raises(FormatError, match=f"--limit {limit}=N"):
        rdsolve.read(sample, limits=Limits(**{limit: 1}))


def test_limits_can_be_raised():
    wide = "p 1 2000000 0 1\n2000000"
    with pytest.raises(FormatError, match="2,000,000 values in a domain"):
        parse(wide)
    assert len(parse(wide, limits=Limits(domain=10**30)).variables[0].values) == 2_000_000
    with pytest.raises(rdsolve.ModelError, match="at least 1"):
        parse(wide, limits=Limits(domain=0))


CAPPED_READER = """
import resource, sys, rdsolve, rdsolve.problem
with open("/proc/self/statm") as statm:
    cap = int(statm.read().split()[0]) * resource.getpagesize() + 300 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        rdsolve.read(path)
    except rdsolve.FormatError as error:
        print(error.cause)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory the Linux way")
@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="AddressSanitizer holds on to freed memory")
def test_huge_claims_and_bombs_are_refused_without_allocating(tmp_path):
    blanks, many = b" " * 2**22, 10**12
    files = {
        "a.wcsp": (f"p {many} 2 0 1", "variables"),
        "b.wcsp": (f"p 1 2 0 1 {many}", "domain"),
        "c.wcsp": ("p 2 2 1 9 -1000000 -1000000 2 0 1 -1 >= 0 99", "cells"),
        "d.spot": (f"{many}", "variables"),
        "e.wcnf": (f"p wcnf {many} 0", "variables"),
        "f.wcnf": (f"h {many} 0", "variables"),
        "g.clq": ("p edge 1000000 0", "cells"),
        "h.uai": (f"MARKOV 3 100000 100000 100000 1 3 0 1 2 {10**15}", "cells"),
        "i.cfn": ("{{p <1} [100000 100000 100000] [{[0 1 2] [0]}]}", "cells"),
        "j.rdsolve": ('{"rdsolve": 1, "name": ' + "[" * 10**6, "nesting"),
        "k.wcsp.gz": (gzip.compress(blanks) * 1000, "expansion"),
        "n.wcsp.gz": (gzip.compress(blanks, compresslevel=1) * 1000, "expansion"),
        "l.wcsp.xz": (lzma.compress(blanks, preset=0) * 1000, "expansion"),
        "m.wcsp.bz2": (bz2.compress(blanks) * 1000, "expansion"),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    command = [sys.executable, "-c", CAPPED_READER, *[tmp_path / name for name in files]]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert re.findall(r"--limit (\w+)", output) == [limit for _, limit in files.values()]


def test_mutated_files_are_refused_or_sound(sample):
    rng, data = random.Random(sample.name), sample.read_bytes()
    outcomes = [try_problem(mutate(rng, data), rng.choice([sample.suffix, None])) for _ in range(500)]
    assert 0 < outcomes.count(None) < len(outcomes)


@pytest.mark.parametrize("suffix", [".wcsp", ".cfn"])
def test_mutated_keywords_are_refused_or_sound(suffix):
    rng = random.Random(suffix)
    files = [random_case(suffix, seed).text.encode() for seed in range(100)]
    outcomes = [try_problem(mutate(rng, data), suffix) for data in files * 10]
    assert 0 < outcomes.count(None) < len(outcomes)
