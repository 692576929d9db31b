"""A seeded mutation fuzzer for the readers of users' files.

A reader may refuse a file with a `TandemError` or return something sound. Any other exception or warning is a fault.
"""

import random
import re
import warnings

import numpy as np

from tandemgc.config.compounds import load_compounds
from tandemgc.config.errors import TandemError
from tandemgc.config.rig import BUNDLED_RIGS, load_rig
from tandemgc.processing.formats import read_chromatograms

from . import trace_files

_RIG = load_rig("a")
_COMPOUNDS = (
    "Mixture 7\ncompound,k_apolar,k_polar,amount,enthalpy_polar_kj_mol,enthalpy_apolar_kj_mol\n,-,-,mg,,\n"
    'hexane,0.3005,0.1788,1200,30,31\n"1,2-dichloroéthane",0.6867,0.3610,,,\noctane,12.557,1.715,2,40,41.5\n'
)
_WORDS = [
    *(b"\0\0\0\0", b"\xff\xff\xff\xff", b"\x7f\xff\xff\xff", b"\x80\0\0\0", b"\0\0\0\x01", b"\x7f\x80\0\0"),
    *(b"\x7f\xc0\0\0", b"\x7f\xf0\0\0", b"\x7f\xef\xff\xff", b"\0\0\0\x06", b"\0\x10\0\0"),
]
_TOKENS = [
    *(
        b"",
        b"0",
        b"-1",
        b"nan",
        b"inf",
        b"1e308",
        b"-1e308",
        b"1e-320",
        b"1e999",
        b"9" * 30,
        b"9" * 5000,
        b"1,5",
        b"0.5",
    ),
    *(
        b'"',
        b"\n",
        b"\r",
        b",",
        b";",
        b"\t",
        b" ",
        b"#",
        b"[",
        b"]",
        b"{",
        b"(",
        b"null",
        b"true",
        b"[]",
        b"{}",
        b'"x"',
    ),
    *(b"\\ud800", b"\xff\xfe", b"\0", b"\x1b[2J", "²٣－".encode(), b"time", b"sep=", b"[" * 3000, b"&x;"),
]


def seeds():
    """Return the files to start from. A dict holds an archive's members, which are mutated before they are packed."""
    return {
        **trace_files.every_format(),
        "members.dx": trace_files.openlab_members(),
        "compounds.table": _COMPOUNDS.encode(),
        "semicolons.table": _COMPOUNDS.replace(",", ";").replace(".", ",").encode("cp1252"),
        "rig.toml": (BUNDLED_RIGS / "a.toml").read_bytes(),
    }


def mutate(data, rng):
    if isinstance(data, dict):
        name = rng.choice(sorted(data))
        return trace_files.zipped({**data, name: mutate(data[name], rng)})
    data = bytearray(data)
    for _ in range(rng.choice((1, 1, 2, 3, 8))):
        # Structure lies mostly in the header, and in an archive's directory at the end.
        reach = min(len(data), rng.choice((40, 300, 700, len(data))))
        at = rng.randrange(reach + 1) if rng.random() < 0.8 else len(data) - rng.randrange(reach + 1)
        span = rng.choice((1, 2, 7, 30, 400))
        match rng.randrange(8):
            case 0:
                data[at : at + 1] = rng.randbytes(1)
            case 1:
                at = rng.choice((at, at & ~3, 0x116, 0x11A, 0x11E, 0x284, 0x127C))
                data[at : at + 4] = rng.choice(_WORDS)[:: rng.choice((1, -1))]
            case 2:
                del data[at : at + span]
            case 3:
                data[at:at] = data[at : at + span] * rng.choice((1, 2, 50))
            case 4:
                data[at:at] = rng.choice(_TOKENS)
            case 5:
                del data[at:]
            case _:
                if found := re.compile(rng.choice((rb"-?\d[\d.]*", rb"[A-Za-z_]+", rb"[^\n]+"))).search(
                    bytes(data), at
                ):
                    data[found.start() : found.end()] = rng.choice(_TOKENS)
    return bytes(data)


def cases(name, data, count, seed):
    for number in range(count):
        yield mutate(data, random.Random(f"{seed} {name} {number}"))


def read(path):
    """Return whether the file was accepted; raise on a fault."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            if path.suffix == ".toml":
                load_rig(path)
            elif path.suffix == ".table":
                assert load_compounds(path, _RIG).compounds
            else:
                _check(read_chromatograms(path))
        except TandemError as error:
            assert path.name in str(error)
            return False
    return True


def _check(traces):
    assert traces
    for trace in traces:
        assert trace.time_s.shape == trace.signal.shape and trace.time_s.ndim == 1 and len(trace.time_s) > 1
        assert np.isfinite(trace.time_s).all() and (np.diff(trace.time_s) > 0).all()
        assert not np.isinf(trace.signal).any()
        text = "".join([trace.channel, trace.unit, *trace.metadata.values(), *trace.notes])
        assert trace.channel and min(text.encode()) >= ord(" ")
