"""A 90 Ω pair on a four-layer board: its width, what mask and etch do to it, and its field."""

import output
import tlnet as tl

prepreg, mask = [(0.21e-3, tl.laminate("370HR"))], (15e-6, tl.laminate("PSR-4000BN"))
usb = tl.Stackup(prepreg, 35e-6, mask=mask, etch=10e-6).pair(z0=90, spacing=0.15e-3, at=2.5e9)
print(f"Width {usb.width * 1e3:.3f} mm, loss {usb.differential.attenuation_db(2.5e9):.1f} dB/m at 2.5 GHz")

for label, board in (
    ("without mask", tl.Stackup(prepreg, 35e-6, etch=10e-6)),
    ("without etch", tl.Stackup(prepreg, 35e-6, mask=mask)),
):
    z0 = board.pair(usb.width, usb.spacing).differential.characteristic_impedance(2.5e9)
    print(f"{label}: {z0.real:.1f} Ω")

output.save(tl.plot.cross_section(usb).figure, "stackup.png")
