"""A measurement cut to a band, in the forms that comparing, fitting and de-embedding need."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from skrf.network import Network

from ..._contract import scattering
from ..._engine.waves import renormalize
from ..._parts.measured import as_network
from ..._ports.data import Data, network_arrays
from ..._ports.part import Part
from ..._ports.unmeasured import measured_entries
from ..._support.arrays import Array
from ..._support.checks import Band, frequency_band, in_band
from ..._support.errors import TlnetValueError
from ..._support.text import span


@dataclass(frozen=True)
class Reading:
    f: Array
    s: Array
    z0: Array
    # Which S-parameters hold data.
    entries: Array
    source: Network

    @classmethod
    def of(cls, measurement: object, band: Band | None = None) -> "Reading":
        network = as_network(measurement)
        f, s, z0 = network_arrays(network)
        limits = (0, np.inf) if band is None else frequency_band(band)
        kept = in_band(f, limits)
        if not kept.any():
            raise TlnetValueError(
                f"the band {span(limits)} holds no point of the measurement, {span(f)}. Give it in Hz"
            )
        return cls(f[kept], s[kept], z0[kept], measured_entries(s), network)

    @property
    def ports(self) -> int:
        return int(self.s.shape[-1])

    @cached_property
    def data(self) -> Data:
        """The same at real, constant references, with zeros for what was not measured."""
        return Data.of(self.network(self.s * self.entries))

    def network(self, s: Array, name: str | None = None) -> Network:
        """Other S-parameters on this grid and reference."""
        network = Network(f=self.f, f_unit="Hz", s=s, z0=self.z0, s_def=self.source.s_def, name=name)
        network.frequency.unit = self.source.frequency.unit
        return network

    def restored(self, s: Array, reference: Array | None = None) -> Array:
        """From real references, by default those of `data`, to the measurement's own."""
        real = self.data.reference if reference is None else reference
        return renormalize(s, real, self.z0, new_waves=self.source.s_def)

    def require_ports(self, model: Part | Network) -> None:
        ports = model.ports if isinstance(model, Part) else model.nports
        if ports != self.ports:
            raise TlnetValueError(
                f"the model has {ports} port(s) and the measurement {self.ports}. "
                "End the model in a load, or pick ports of the measurement with network.subnetwork"
            )

    def predicted_by(self, model: Part | Network) -> Array:
        """A model's S-parameters on this grid and reference."""
        self.require_ports(model)
        if isinstance(model, Part):
            if model.shape:
                raise TlnetValueError(
                    f"the model has array parameters of shape {model.shape}. Compare one at a time"
                )
            return self.restored(scattering(model, self.f, self.data.reference))
        other = Data.of(model)
        return self.restored(other.resampled(self.f, model.name), other.reference)
