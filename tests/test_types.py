"""What an editor or a type checker makes of a user's script, and what help() shows."""

import dataclasses
import inspect
import re
import subprocess
import sys

import tlnet as tl

SCRIPT = """
import numpy as np
import tlnet as tl

f = np.linspace(1e6, 1e9, 11)
strip = tl.Microstrip.for_z0(50, height=1e-3, thickness=35e-6, dielectric=tl.FR4)
feed = strip.line([0.1, 0.2]) ** tl.Series(tl.Capacitor(lambda f: 1e-9, esr=[0.1, 0.2]))
load = tl.Resistor(50) | tl.Inductor(1e-6, q=40, at=1e7)
print(strip.width * 1e3, strip.rlgc(f).resistance[0], (feed**load).impedance(f)[0].imag, load.vswr(1e9) < 2)
print(tl.solve(tl.Source(1) ** feed**load, f).vswr[0], tl.solve(tl.Source(1) ** load, 1e9).voltage([0, 1])[1])
print(tl.transient(tl.Source(tl.Step(1, 1e-9)) ** load, [0, 1e-9]).load_voltage[-1])
print((feed ** tl.measured("antenna.s1p")).reflection(f), tl.cascade(feed, tl.measured("pad.s2p")).s(f))
print(tl.fit(lambda r: tl.Resistor(r), "antenna.s1p", {"r": (1, 99)}).model.impedance(f))

load.impedance("1 GHz")  # mistake
text: str = load.impedance(1e9)  # mistake
load.impedance(f).imaginary  # mistake
loss: float = load.reflection(f)  # mistake
load.s(f)  # mistake
(feed**load).flipped()  # mistake
feed**strip  # mistake
load + feed  # mistake
tl.Series(feed)  # mistake
tl.Resistor("50")  # mistake
tl.Capacitor()  # mistake
tl.Coax(1e-3, 3e-3, tl.COPPER)  # mistake
strip.width = 2e-3  # mistake
tl.solve(feed, f)  # mistake
tl.solve(tl.Source(1) ** load, f).load_power.upper()  # mistake
tl.write_touchstone("feed.s2p", feed)  # mistake
tl.fit(lambda r: tl.Resistor(r), "antenna.s1p", {"r": (1, 99)}).model.capacitance  # mistake
tl.Resistors  # mistake
"""


def test_a_type_checker_finds_every_mistake_and_nothing_else(tmp_path, pytestconfig):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT)
    options = ["--config-file=", "--strict", "--follow-imports=silent", "--no-error-summary"]
    done = subprocess.run(
        [sys.executable, "-m", "mypy", *options, script],
        cwd=pytestconfig.rootpath,
        capture_output=True,
        text=True,
    )
    found = {int(line) for line in re.findall(r"script\.py:(\d+): error", done.stdout)}
    marked = {number for number, line in enumerate(SCRIPT.splitlines(), 1) if line.endswith("# mistake")}
    assert found == marked, done.stdout + done.stderr


def is_ours(function):
    return str(getattr(function, "__module__", "")).startswith("tlnet")


def public_signatures():
    for module in (tl, tl.match, tl.plot):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isfunction(thing) or (inspect.isclass(thing) and dataclasses.is_dataclass(thing)):
                yield name, inspect.signature(thing)
            for member, value in inspect.getmembers(thing) if inspect.isclass(thing) else ():
                function = value.fget if isinstance(value, property) else value
                if member[0] != "_" and inspect.isroutine(function) and is_ours(function):
                    yield f"{name}.{member}", inspect.signature(function)


def test_public_signatures_are_typed_and_read_well():
    signatures = dict(public_signatures())
    assert str(signatures["OnePort.impedance"]) == "(self, f: 'Frequencies') -> 'ComplexOrArray'"
    for name, signature in signatures.items():
        shown = [p.annotation for p in signature.parameters.values() if not p.name.startswith("_")]
        text = " ".join(map(str, [*shown, signature.return_annotation]))
        assert not re.search(r"\b(Any|Numeric|numpy|collections|tlnet)\b", text), name
